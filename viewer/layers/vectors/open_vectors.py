"""Opens a vector file as a layer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from viewer.errors import SourceError
from viewer.layers.layer import Request, elsewhere
from viewer.layers.vectors.vector_layer import VectorLayer
from viewer.sources.vectors.attribute_table import column_of, number_guesses, stacked
from viewer.sources.vectors.kml_documents import OwnStyle
from viewer.sources.vectors.layer_reader import Sublayer
from viewer.sources.vectors.map_shapes import Draped, draped
from viewer.sources.vectors.plain_lines import plain_lines
from viewer.sources.vectors.reprojection import Reprojection
from viewer.sources.vectors.source_crs import total_bounds
from viewer.sources.vectors.validity import Checked, checked, validity_warnings
from viewer.sources.vectors.vector_files import read_vectors
from viewer.urls import display_name

_READING = 0.7  # of the work
_MANY = 2000  # features; fewer are not worth loading a kernel for


def open_vectors(request: Request) -> VectorLayer:
    """Open a vector file. With no `sublayer` it shows them all, each in a colour of its own."""
    name = display_name(request.location.rstrip("/\\"))
    grid = request.terrain.grid
    file = read_vectors(request.location, request.style.sublayer, lambda share: request.progress(share * _READING))
    counts = [len(sublayer.shapes) for sublayer in file.sublayers]
    assumptions = list(file.assumptions)
    parts = []
    usable = []
    checks = []
    for number, sublayer in enumerate(file.sublayers):
        request.progress(_READING + (1 - _READING) * number / len(counts))
        system = sublayer.system(name, grid)
        part, sound = _draped(sublayer, Reprojection(system.crs, grid), sum(counts[:number]))
        parts.append(part)
        assumptions += system.assumptions
        checks.append(sound)
        if sound.skipped < counts[number]:
            usable.append((sublayer, system))
    skipped = sum(sound.skipped for sound in checks)
    if not usable:
        raise SourceError(f"{name} has only empty or invalid geometries, {skipped:,} in all; repair them")

    shapes = Draped.joined(parts)
    title = file.sublayers[0].name if request.style.sublayer else Path(name).stem
    attributes = stacked([sublayer.attributes for sublayer in file.sublayers], counts)
    origins = None
    if len(counts) > 1:
        origins = column_of(np.repeat([sublayer.name for sublayer in file.sublayers], counts).tolist())
        attributes = {"sublayer": origins} | attributes
    layer = VectorLayer(title, grid, shapes, attributes, sum(counts), origins) if len(shapes.runs.xy) else None
    if layer is None or not layer.meets_terrain:
        sublayer, system = usable[0]
        bounds = total_bounds(shapely.bounds(sublayer.geometries))
        raise elsewhere(name, bounds, None if system.guess else system.crs, grid)
    shown = sum(counts) - skipped
    layer.sublayers = file.names if len(file.names) > 1 else ()
    layer.notes = (f"{shown:,} {'feature' if shown == 1 else 'features'}",)
    layer.assumptions = (
        *dict.fromkeys(assumptions),
        *validity_warnings(skipped, sum(sound.repaired for sound in checks), sum(sound.two_sided for sound in checks)),
        *number_guesses(attributes),
    )
    layer.own_styles = _own_styles(file.sublayers)
    return layer


def _own_styles(sublayers: list[Sublayer]) -> list[OwnStyle] | None:
    """Of each feature; None unless the file gives some a colour."""
    if not any(style.has_colour for sublayer in sublayers for style in sublayer.styles or ()):
        return None
    return [style for sublayer in sublayers for style in sublayer.styles or [OwnStyle()] * len(sublayer.shapes)]


def _draped(sublayer: Sublayer, move: Reprojection, first_feature: int) -> tuple[Draped, Checked]:
    """Its shapes in map space, and what checking them found."""
    is_in_place = move.is_identity and not move.source.turn
    if len(sublayer.shapes) > _MANY and is_in_place and (lines := plain_lines(sublayer.shapes)):
        lines = replace(lines, feature=lines.feature + first_feature)
        return Draped(lines, lines), Checked(np.empty(0, object), repaired=0)
    sound = checked(sublayer.geometries, move.source.turn)
    return draped(sound.geometries, move, first_feature), sound
