"""Which files of a folder or an archive are the terrain, and which are a product's other layers."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.stored import Stored

# ASTER, ALOS, Copernicus and TanDEM-X end the names of their quality layers so.
_QUALITY_FILE = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm|acm|amp|am2|cov|lsm)\.tiff?$", re.IGNORECASE)
_DEM_WORDS = {"dem", "dtm", "dsm", "dgm", "dom", "mnt", "mdt", "elev", "elevation", "height", "heights", "heightmap"}
_DEM_WORDS |= {"z", "topo", "bathy", "bathymetry", "depth"}
_LAYER_WORDS = set(
    """
    mad count countmt counts maxdate mindate date dates day matchtag bitmask datamask mask masks ortho browse preview
    thumb thumbnail ql hillshade shade shaded hs slope aspect curvature roughness tri tpi twi flow flowacc flowdir acc
    dir err error errors uncertainty unc std stddev stdev sd sigma rmse var variance precision accuracy confidence
    quality qa qc flag flags source src sid tid density intensity chm ndsm diff normal normals splat splatmap albedo
    ao num msk stk swb landcover
    """.split()  # noqa: SIM905
)
_LAYER, _PLAIN, _DEM = range(3)
_SAME_GROUND = 0.9  # the share of two files' ground that both cover
_MOST_LISTED = 5


def is_quality_file(name: str) -> bool:
    return bool(_QUALITY_FILE.search(name))


def named_layer(names: Sequence[str], wanted: str) -> list[str]:
    """Those of the files' names that `variable` picks: the whole name, or words of it."""
    whole = [name for name in names if wanted.lower() in (name.lower(), _stem(name))]
    pattern = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])", re.IGNORECASE)
    return whole or [name for name in names if pattern.search(name)]


def choose_layers(source: str, files: list[Stored]) -> list[Stored]:
    """Without the other layers of the ground that a DEM covers. Raises SourceError where two could be the DEM."""
    if any(file.transform for file in files):  # previews and the like
        files = [file for file in files if file.transform]
    if any(file.dtype.itemsize > 1 for file in files):  # hillshades, viewsheds and masks
        files = [file for file in files if file.dtype.itemsize > 1]
    ranks, boxes = np.array([_rank(file.name) for file in files]), np.array([_box(file) for file in files])
    systems: dict[object, int] = {}
    system = np.array([systems.setdefault(file.crs, len(systems)) for file in files])
    bare = np.array([file.crs is None for file in files])
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    kept = np.ones(len(files), bool)
    for index in np.argsort(ranks, kind="stable").tolist():
        shared = _shared(boxes, boxes[index]) * (kept & (bare | bare[index] | (system == system[index])))
        shared[index] = 0
        same = shared > _SAME_GROUND * np.maximum(areas, areas[index])
        under = same | ((ranks[index] == _LAYER) & (shared > areas[index] / 2))
        rivals = [files[other].name for other in np.flatnonzero(same)]
        if (under & (ranks > ranks[index])).any() or _stem(files[index].name) in map(_stem, rivals):
            kept[index] = False  # the same stem is the same tile in another format
        elif rivals:
            names = listed([files[index].name, *rivals])
            raise SourceError(
                f"it is not clear which file of {source} is the heights; open one, or name it with --variable: {names}"
            )
    return [file for file, keep in zip(files, kept, strict=True) if keep]


def left_out(kept: Sequence[str], others: Sequence[str]) -> Assumption:
    return Assumption(f"the heights are taken from {listed(kept)}; left out: {listed(others)}", "variable")


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _stem(name: str) -> str:
    return re.sub(r"(\.[a-z][a-z0-9]{1,3}){1,2}$", "", name.lower())


def _rank(name: str) -> int:
    """By the last telling word, since a layer is named after its DEM: tile_dem_slope."""
    for word in reversed(re.findall(r"[a-z]+2?", _stem(name))):
        if word in _DEM_WORDS or word in _LAYER_WORDS:
            return _DEM if word in _DEM_WORDS else _LAYER
    return _PLAIN


def _box(file: Stored) -> list[float]:
    """West, south, east and north. Files with no coordinates all cover the same ground."""
    a, b, c, d, e, f = file.transform or (1 / file.width, 0, 0, 0, 1 / file.height, 0)
    corners = np.array([(a * u + b * v + c, d * u + e * v + f) for u in (0, file.width) for v in (0, file.height)])
    return [*corners.min(axis=0), *corners.max(axis=0)]


def _shared(boxes: NDArray[np.float64], box: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.maximum(np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2]), 0).prod(axis=1)
