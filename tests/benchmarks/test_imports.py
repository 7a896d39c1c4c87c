"""`make bench` installs the package and its extra `bench`, so the benchmarks may import nothing else."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[2]
BROUGHT_BY = {"vtkmodules": "pyvista"}  # the peer's own engine, which it requires


def canonical(distribution):
    return re.sub(r"[-_.]+", "-", distribution).lower()


def imported_modules(path):
    """Every module that a file may import, from inside its functions too."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def outside_imports():
    """Each third-party package that the benchmarks import, directly or through a test helper, with one importer."""
    waiting = [path for path in Path(__file__).parent.glob("*.py") if not path.name.startswith("test_")]
    seen = set(waiting)
    found = {}
    while waiting:
        path = waiting.pop()
        for module in imported_modules(path):
            helper = ROOT / f"{module.replace('.', '/')}.py"
            package = module.partition(".")[0]
            if package == "tests" and helper.is_file() and helper not in seen:
                seen.add(helper)
                waiting.append(helper)
            elif package not in {"tests", "viewer", *sys.stdlib_module_names}:
                found[package] = path.relative_to(ROOT).as_posix()
    return found


def test_benchmarks_import_only_what_their_extra_and_the_package_declare():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["bench"]
    declared = {canonical(re.match(r"[\w.-]+", requirement)[0]) for requirement in requirements}
    installed = packages_distributions()
    imports = outside_imports()
    assert {"pyvista", "rasterio", "PIL"} <= imports.keys()  # the last is reached only through a helper
    undeclared = {
        package: importer
        for package, importer in imports.items()
        if declared.isdisjoint(map(canonical, [BROUGHT_BY.get(package, package), *installed.get(package, [])]))
    }
    assert undeclared == {}
