"""The viewer leans only on what its libraries make public, so that their next versions do not break it."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "viewer"
NAMED_TUPLES = {"_replace", "_asdict", "_fields"}
# Private for all their looks: moderngl's C objects, numba's undocumented options, and the layout of rasterio's wheel.
UNDOCUMENTED = re.compile(r"mglo?|forceinline|rasterio\.libs.*")
DOCUMENTED_NUMBA = re.compile(r"numba(\.(njit|types|extending|config|__version__)(\..*)?)?")
# Each of these only saves time, and tests/test_kernels.py takes it away.
ALLOWED = {
    "kernels/quick_cache.py": {
        "numba.core.caching.FunctionCache",
        "numba.core.runtime.rtsys",
        "dispatcher._cache",
        "super()._load_overload",
    },
    "kernels/recipes.py": {"_nrt", "forceinline"},
}


def is_private(name):
    return bool(re.fullmatch(r"_[A-Za-z]\w*", name) or UNDOCUMENTED.fullmatch(name))


def is_private_path(dotted):
    if dotted.split(".")[0] == "numba" and not DOCUMENTED_NUMBA.fullmatch(dotted):
        return True
    return dotted.split(".")[0] != "viewer" and any(map(is_private, dotted.split(".")))


def private_names(source):
    """Those that a module imports, reads from other objects, passes as keywords, or spells out for getattr."""
    nodes = list(ast.walk(ast.parse(source)))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls")}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    found = set()
    for node in nodes:
        match node:
            case ast.Import():
                found |= {alias.name for alias in node.names if is_private_path(alias.name)}
            case ast.ImportFrom():
                found |= set(filter(is_private_path, (f"{node.module}.{alias.name}" for alias in node.names)))
            case ast.Attribute(value=ast.Name("numba")) if is_private_path(ast.unparse(node)):
                found.add(ast.unparse(node))
            case ast.Attribute() if is_private(node.attr) and node.attr not in own | NAMED_TUPLES:
                found.add(ast.unparse(node))
            case ast.keyword(arg=str(name)) if is_private(name):
                found.add(name)
            case ast.Constant(value=str(text)) if UNDOCUMENTED.fullmatch(text) or text == "_nrt":
                found.add(text)
            case ast.Call(ast.Name("getattr" | "setattr" | "hasattr"), [owner, ast.Constant(str(name)), *_]):
                if is_private(name) and ast.unparse(owner) != "self":
                    found.add(name)
            case ast.Call(ast.Name("import_module") | ast.Attribute(attr="import_module"), [ast.Constant(str(name))]):
                if is_private_path(name):
                    found.add(name)
    return found


def test_no_private_name_of_a_library_is_used_but_those_that_only_save_time():
    used = {path.relative_to(PACKAGE).as_posix(): private_names(path.read_bytes()) for path in PACKAGE.rglob("*.py")}
    assert {module: names for module, names in used.items() if names} == ALLOWED


@pytest.mark.parametrize(
    "source",
    [
        "from rasterio._err import CPLE_BaseError",
        "from rasterio import _base",
        "import _moderngl",
        "from moderngl import mgl",
        "ctx.mglo.release()",
        "getattr(moderngl, '_store', None)",
        "import_module('rasterio._io')",
        "folder.glob('rasterio.libs/gdal*.dll')",
        "from numba.core import cgutils",
        "numba.cpython.unsafe.numbers",
        "njit(_nrt=False)",
        "njit(forceinline=True)",
    ],
)
def test_the_search_finds(source):
    assert private_names(source)
