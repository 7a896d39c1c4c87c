"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_bytes())
    for path in (ROOT / "viewer").rglob("*.py")
}
NAMED_TUPLES = {"_replace", "_asdict", "_fields"}  # public, for all their looks
BORROWED = {"_cache"}  # numba's; test_private_names.py says where it may be used


def imported(tree):
    """Wherever the statement stands: in a function or under TYPE_CHECKING too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_imports_run_one_way():
    graph = {name: set(imported(tree)) & MODULES.keys() for name, tree in MODULES.items()}
    assert len(graph["viewer.app.application"]) > 20
    graph["viewer.terrain"].remove("viewer.app.launch")  # Terrain.show()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_a_private_name_is_used_only_in_the_module_that_has_it():
    strays = []
    for name, tree in MODULES.items():
        nodes = list(ast.walk(tree))
        attributes = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
        own = {node.attr for node in attributes if ast.unparse(node.value) in ("self", "cls", "super()")}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        strays += [
            f"{name}: {ast.unparse(node)}" for node in attributes if node.attr not in own | NAMED_TUPLES | BORROWED
        ]
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("viewer"):
                strays += [f"{name}: {node.module}.{alias.name}" for alias in node.names if is_private(alias.name)]
    assert strays == []
