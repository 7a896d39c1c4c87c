"""Hands a full-screen pass its uniforms as flat inputs.

Mesa's software drivers check every read of a uniform against its buffer's end, in every group of pixels, which
takes a quarter of a shading pass. An input is read with no check, and only three vertices fetch the values.
"""

import re

_BLOCK = re.compile(r"layout\(std140, binding = \d+\) uniform \w+ \{([^}\[]*)\};")  # one without arrays
_MEMBER = re.compile(r"\b(float|int|i?vec[234]) (\w+);")
_MOST_COMPONENTS = 112  # of the 128 that those drivers pass between stages


def relayed(vertex: str, fragment: str) -> tuple[str, str]:
    """Both sources, changed so that the fragment shader computes the same without reading its blocks."""
    fragment = re.sub("//.*", "", fragment)
    declarations, copies, components = "", "", 0
    for block in _BLOCK.finditer(fragment):
        renamed, passed = block[0], []
        for kind, name in _MEMBER.findall(block[1]):
            size = int(kind[-1]) if "vec" in kind else 1
            if len(re.findall(rf"\b{name}\b", fragment)) > 1 and components + size <= _MOST_COMPONENTS:
                renamed = renamed.replace(f" {name};", f" uniform_{name};")
                passed.append(f"{kind} {name};\n")
                copies += f"{name} = uniform_{name};\n"
                components += size
        declarations += renamed + "".join(f"flat out {member}" for member in passed)
        fragment = fragment.replace(block[0], renamed + "".join(f"flat in {member}" for member in passed))
    return vertex.replace("void main() {", f"{declarations}\nvoid main() {{\n{copies}"), fragment
