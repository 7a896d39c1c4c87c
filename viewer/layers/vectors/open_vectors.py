"""Opens a vector file as a layer."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from viewer.errors import SourceError
from viewer.layers.layer import Request, elsewhere
from viewer.layers.vectors.vector_layer import VectorLayer
from viewer.sources.height_field import Assumption
from viewer.sources.vectors.attribute_table import column_of, stacked
from viewer.sources.vectors.onto_terrain import bounds_of, mended, on_the_map, placed, sound, system_of
from viewer.sources.vectors.plain_lines import plain_lines
from viewer.sources.vectors.runs import Runs
from viewer.sources.vectors.vector_files import Sublayer, read_vectors
from viewer.space.grid import Grid
from viewer.urls import display_name

_READING = 0.7  # of the work
_MANY = 2000  # features; fewer are not worth loading a kernel for


class _Placed(NamedTuple):
    runs: Runs
    skipped: int = 0
    repaired: int = 0


def open_vectors(request: Request) -> VectorLayer:
    """With no `sublayer` it shows them all, each in a colour of its own."""
    file, grid = display_name(request.location), request.terrain.grid
    sublayers, names = read_vectors(request.location, request.style.sublayer, lambda s: request.progress(s * _READING))
    parts, guesses, counts, skipped, repaired, away = [], dict[Assumption, None](), list[int](), 0, 0, None
    for number, sublayer in enumerate(sublayers):
        request.progress(_READING + (1 - _READING) * number / len(sublayers))
        system = system_of(sublayer, file, grid)
        runs, missing, mends = _placed(sublayer, system.crs, grid)
        skipped, repaired = skipped + missing, repaired + mends
        parts.append(replace(runs, feature=runs.feature + sum(counts)))
        counts.append(len(sublayer.shapes))
        guesses |= {system.guess: None} if system.guess else {}
        if missing < counts[-1]:
            away = away or (sublayer, None if system.guess else system.crs)
    if away is None:
        raise SourceError(f"{file} has only empty or invalid geometries, {skipped:,} in all; repair them")

    runs, titles = Runs.joined(parts), np.repeat([each.name for each in sublayers], counts)
    name = sublayers[0].name if request.style.sublayer else Path(file).stem
    attributes = stacked([each.attributes for each in sublayers], counts)
    origins = column_of(titles.tolist()) if len(sublayers) > 1 else None
    attributes = {"sublayer": origins} | attributes if origins else attributes
    layer = VectorLayer(name, grid, runs, attributes, sum(counts), origins) if len(runs.xy) else None
    if layer is None or not layer.meets_terrain:
        raise elsewhere(file, bounds_of(away[0].geometries), away[1], grid)
    layer.sublayers = names if len(names) > 1 else ()
    layer.notes = (f"{sum(counts) - skipped:,} feature{'s' * (sum(counts) - skipped != 1)}",)
    if skipped:
        text = f"skipped {skipped:,} empty or invalid {'geometry' if skipped == 1 else 'geometries'}"
        guesses[Assumption(text, "", warning=True)] = None
    if repaired:
        text = f"repaired {repaired:,} invalid polygon{'s' * (repaired != 1)}, changing no area by as much as 1%"
        guesses[Assumption(text, "", warning=True)] = None
    layer.assumptions = tuple(guesses)
    return layer


def _placed(sublayer: Sublayer, crs: Any, grid: Grid) -> _Placed:
    if len(sublayer.shapes) > _MANY and on_the_map(crs, grid) and (lines := plain_lines(sublayer.shapes)):
        return _Placed(lines)
    geometries = sound(sublayer.geometries, crs)
    invalid = shapely.is_missing(geometries)
    geometries[invalid] = mended(sublayer.geometries[invalid], crs)
    skipped = int(shapely.is_missing(geometries).sum())
    return _Placed(placed(geometries, crs, grid), skipped, int(invalid.sum()) - skipped)
