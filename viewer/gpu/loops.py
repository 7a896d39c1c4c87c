"""Bounds the loops of a user's function, since one that never ends would hang a GPU until its driver resets.

Every pass of a loop first asks `tv_again`, of shaders/function/function_head.glsl.
No line moves, so errors keep their numbers.
"""

import re
from collections.abc import Callable

MOST_PASSES = 50_000  # for one point, of all loops together. Mesa's software drivers silently stop at 65,535.

LOOP = re.compile(r"\b(for|while)\b(?:\s|\\\n)*(\()?")  # a `do` loop ends in a `while`
ALIAS = re.compile(r"\s*#\s*define\b.*\b(for|while)\b(?!\s*[(\\])")  # a macro that hides where a loop's brackets are
_BRACKET = re.compile(r"[()]")
_DECLARATION = re.compile(r"\s*bool\s+\w")


def bounded(text: str, blame: Callable[[int], int]) -> str:
    """`text` has no comments. `blame` gives the number to report for a loop on the line with this index."""
    closing = _closing_brackets(text)
    insertions: list[tuple[int, str]] = []
    line = counted = 0
    for loop in LOOP.finditer(text):
        line, counted = line + text.count("\n", counted, loop.start()), loop.start()
        if (end := closing.get(loop.end() - 1)) is None:
            continue  # half typed; the compiler will say so
        again = f"tv_again({blame(line)})"
        if loop[1] == "for" or _DECLARATION.match(text, loop.end()):
            insertions.append((end + 1, f" if (!{again}) break; else "))
        else:
            insertions += [(loop.end(), "("), (end, f") && {again}")]
    pieces, copied = [], 0
    for at, insertion in sorted(insertions):
        pieces += [text[copied:at], insertion]
        copied = at
    return "".join(pieces) + text[copied:]


def _closing_brackets(text: str) -> dict[int, int]:
    closing, opened = {}, []
    for bracket in _BRACKET.finditer(text):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif opened:
            closing[opened.pop()] = bracket.start()
    return closing
