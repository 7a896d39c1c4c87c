"""Opens a vector file as a layer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from viewer.errors import SourceError
from viewer.layers.layer import Request, elsewhere
from viewer.layers.vectors.vector_layer import VectorLayer
from viewer.sources.height_field import Assumption
from viewer.sources.vectors.attribute_table import column_of, stacked
from viewer.sources.vectors.placing import bounds_of, placed, sound, system_of
from viewer.sources.vectors.runs import Runs
from viewer.sources.vectors.vector_files import read_vectors
from viewer.urls import display_name

_READING = 0.7  # of the work


def open_vectors(request: Request) -> VectorLayer:
    """With no `sublayer` it shows them all, each in a colour of its own."""
    file, grid = display_name(request.location), request.terrain.grid
    sublayers, names = read_vectors(request.location, request.style.sublayer, lambda s: request.progress(s * _READING))
    parts, guesses, counts, skipped, away = [], dict[Assumption, None](), list[int](), 0, None
    for number, sublayer in enumerate(sublayers):
        request.progress(_READING + (1 - _READING) * number / len(sublayers))
        system = system_of(sublayer, file, grid)
        geometries = sound(sublayer.geometries, system.crs)
        skipped += (missing := int(shapely.is_missing(geometries).sum()))
        runs = placed(geometries, system.crs, grid)
        parts.append(replace(runs, feature=runs.feature + sum(counts)))
        counts.append(len(geometries))
        guesses |= {system.guess: None} if system.guess else {}
        if missing < len(geometries):
            away = away or (geometries, None if system.guess else system.crs)
    if away is None:
        raise SourceError(f"{file} has only empty or invalid geometries, {skipped:,} in all; repair them")

    runs, titles = Runs.joined(parts), np.repeat([each.name for each in sublayers], counts)
    name = sublayers[0].name if request.style.sublayer else Path(file).stem
    attributes = stacked([each.attributes for each in sublayers], counts)
    origins = column_of(titles.tolist()) if len(sublayers) > 1 else None
    attributes = {"sublayer": origins} | attributes if origins else attributes
    layer = VectorLayer(name, grid, runs, attributes, sum(counts), origins) if len(runs.xy) else None
    if layer is None or not layer.meets_terrain:
        raise elsewhere(file, bounds_of(away[0]), away[1], grid)
    layer.sublayers = names if len(names) > 1 else ()
    layer.notes = (f"{sum(counts) - skipped:,} feature{'s' * (sum(counts) - skipped != 1)}",)
    if skipped:
        text = f"skipped {skipped:,} empty or invalid {'geometry' if skipped == 1 else 'geometries'}"
        guesses[Assumption(text, "", warning=True)] = None
    layer.assumptions = tuple(guesses)
    return layer
