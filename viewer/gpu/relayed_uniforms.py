"""Hands a full-screen pass its uniforms as flat inputs.

Mesa's software drivers check every read of a uniform against its buffer's end, in every group of pixels, which
takes a quarter of a shading pass. An input is read with no check, and only three vertices fetch the values.
"""

import re

_BLOCK = re.compile(r"layout\(std140, binding = \d+\) uniform \w+ \{([^}]*)\};")
_LOOSE = re.compile(r"^uniform (float|vec[234]) ([\w, ]+);", re.MULTILINE)
_MEMBER = re.compile(r"\b(\w+) (\w+)(?:\[(\d+)\])?;")
_FUNCTION = re.compile(r"^(?=\w+ \w+\()", re.MULTILINE)  # where one starts
_WORD = re.compile(r"\w+")
_SWITCHED = re.compile(r"^#if (\w+)\n((?:(?!#).*\n)*)(?:#else\n((?:(?!#).*\n)*))?#endif\n", re.MULTILINE)
_COMPONENTS = {"float": 1, "int": 1} | {f"{prefix}vec{n}": n for prefix in ("", "i") for n in (2, 3, 4)}
_MOST_COMPONENTS = 112  # of the 128 that those drivers pass between stages


def relayed(vertex: str, fragment: str) -> tuple[str, str]:
    """Both sources, changed so that the fragment shader computes the same without reading its blocks."""
    fragment = re.sub("//.*", "", fragment)
    live, declarations, copies, components = _live_words(fragment), "", "", 0
    for block in _BLOCK.finditer(fragment):
        renamed, passed, structs = block[0], [], ""
        for member in _MEMBER.finditer(block[1]):
            kind, name, length = member.groups()
            struct = length and re.search(rf"struct {kind} \{{[^}}]*\}};", fragment)
            structs += struct[0] if struct else ""
            kinds = [field[1] for field in _MEMBER.finditer(struct[0])] if struct else [kind]
            size = sum(_COMPONENTS.get(each, _MOST_COMPONENTS + 1) for each in kinds) * int(length or 1)
            if name in live and components + size <= _MOST_COMPONENTS:
                renamed = renamed.replace(member[0], member[0].replace(" ", " uniform_"))
                passed.append(member[0] + "\n")
                copies += f"{name} = uniform_{name};\n"
                components += size
        declarations += structs + renamed + "".join(f"flat out {member}" for member in passed)
        fragment = fragment.replace(block[0], renamed + "".join(f"flat in {member}" for member in passed))
    for loose in _LOOSE.finditer(fragment):  # these are set by name, so it is the input that gets a new one
        kind, names = loose[1], _WORD.findall(loose[2])
        if (components := components + _COMPONENTS[kind] * len(names)) <= _MOST_COMPONENTS:
            fragment = fragment.replace(loose[0], f"flat in {kind} {loose[2]};")
            for name in names:
                fragment = re.sub(rf"\b{name}\b", f"relayed_{name}", fragment)
                declarations += f"uniform {kind} {name};\nflat out {kind} relayed_{name};\n"
                copies += f"relayed_{name} = {name};\n"
    return vertex.replace("void main() {", f"{declarations}\nvoid main() {{\n{copies}"), fragment


def _live_words(code: str) -> set[str]:
    """Those of the code that can run, so that no input is spent on the rest. A mistake here only costs time."""
    switches = dict(reversed(re.findall(r"^#define (\w+) (\d+) *$", code, re.MULTILINE)))

    def chosen(part: re.Match[str]) -> str:
        return (part[3] or "") if switches.get(part[1], "0") == "0" else part[2]

    for _ in range(2):  # as deep as they nest
        code = _SWITCHED.sub(chosen, code)
    live = {"main"}
    for function in reversed(_FUNCTION.split(_BLOCK.sub("", code))[1:]):  # callers come after what they call
        if (words := _WORD.findall(function))[1] in live:
            live.update(words)
    return live
