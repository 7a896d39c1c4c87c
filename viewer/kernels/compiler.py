"""Turns a kernel into machine code, and keeps that on disk. Importing this imports numba, which is slow.

Two things go past numba's documented API, and each only saves time: the hints of a recipe, and `quick_cache.py`.
Where either fails, the kernel is built without it, so that a new numba gives the same answers.
"""

from collections.abc import Callable
from contextlib import suppress
from inspect import unwrap
from typing import Any

import numba
from numba.extending import overload

from viewer.kernels.cache_place import writable_cache
from viewer.kernels.recipes import RECIPES, Function, Recipe

# The quick cache skips part of numba's start-up. A numba that needed that part might crash rather than raise.
QUICK_CACHE_TESTED_UP_TO = (0, 68)

_registered: set[tuple[Function, bool]] = set()  # each kernel that numba has been told of, and whether with hints
_hinting = True  # until a kernel fails to build with its hints


def build(function: Function, fill_cache: Callable[[], object] | None = None) -> Function:
    """The compiled kernel, from the disk if it is there. `fill_cache` has another process compile it."""
    global _hinting
    if _hinting:
        try:
            return _build(function, fill_cache)
        except Exception:  # a mistake in the kernel itself is raised again below
            _hinting = False
    return _build(function, fill_cache)


def _build(function: Function, fill_cache: Callable[[], object] | None) -> Function:
    """Try the quick cache, then numba's own, then none."""
    _register_callees()
    source = unwrap(function)
    signature: Any = RECIPES[function].signature
    options: dict[str, Any] = _options(RECIPES[function]) | {"nogil": True}
    with suppress(Exception), writable_cache(source) as is_writable:  # the disk may be full, or the files damaged
        if is_writable:
            return _build_cached(source, signature, options, fill_cache)
    return numba.njit(signature, **options)(source)


def _build_cached(
    source: Function, signature: Any, options: dict[str, Any], fill_cache: Callable[[], object] | None
) -> Function:
    if _numba_version() <= QUICK_CACHE_TESTED_UP_TO:
        with suppress(Exception):
            from viewer.kernels.quick_cache import build_with_quick_cache

            return build_with_quick_cache(source, signature, options, fill_cache)
    numba.njit(cache=True)(source)  # raises at once if there is no folder, before a child is started in vain
    if fill_cache:
        fill_cache()
    return numba.njit(signature, cache=True, **options)(source)


def _numba_version() -> tuple[int, ...]:
    return tuple(int(part) for part in numba.__version__.split(".")[:2])


def _options(recipe: Recipe) -> dict[str, Any]:
    return recipe.options | recipe.hints if _hinting else recipe.options


def _register_callees() -> None:
    """Tell numba what to compile wherever one kernel calls another."""
    machine_versions: dict[Function, Function] = {}
    if _hinting:
        from viewer.kernels.intrinsics import MACHINE_VERSIONS

        machine_versions = MACHINE_VERSIONS
    for callee, recipe in RECIPES.copy().items():
        if (callee, _hinting) not in _registered:
            _registered.add((callee, _hinting))
            source = machine_versions.get(callee) or unwrap(recipe.compiled_as or callee)
            _register(callee, source, _options(recipe), _hinting)


def _register(callee: Function, source: Function, options: Any, hinted: bool) -> None:
    """numba cannot forget an overload, so one with hints declines once the hints have been given up."""
    overload(callee, jit_options=options, strict=False)(lambda *_: source if hinted == _hinting else None)
