"""Writes a layer's points, with every column that they came with and what the other layers have at each."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from viewer.layers.point_values import giving_way, layer_columns, with_layer_values
from viewer.layers.stack import Laid, Stack
from viewer.layers.vectors.vector_layer import VectorLayer
from viewer.marks.attributes import elevation_text
from viewer.marks.kinds import Features
from viewer.marks.point_files import write_features
from viewer.marks.position_columns import Note
from viewer.marks.vector_points import features_of_runs
from viewer.sources.height_field import HeightField
from viewer.sources.vectors.runs import POINT
from viewer.text.table_files import write_rows


def export_points(
    path: str, layer: VectorLayer, rows: Sequence[int], field: HeightField, stack: Stack, note: Note = lambda _: None
) -> None:
    """These rows, in this order. A table that is written as CSV keeps its layout, and gains columns at the end."""
    runs = layer.runs.only((layer.runs.kind == POINT) & np.isin(layer.runs.feature, rows))
    place = np.zeros(layer.count, int)
    place[list(rows)] = np.arange(len(rows))
    order = place[runs.feature].argsort(kind="stable")
    runs = replace(runs, xy=runs.xy[order], feature=runs.feature[order])
    others = replace(stack, layers=tuple(e for e in stack.layers if not (isinstance(e, Laid) and e.layer is layer)))
    if layer.header is None or Path(path).suffix.lower() != ".csv":
        points = with_layer_values(features_of_runs(runs, layer.attributes).points, others)
        return write_features(path, Features(points), field, note)
    added = {"elevation": list(map(elevation_text, field.elevation(runs.xy).tolist()))}
    found = layer_columns(others, runs.xy)
    added |= dict(zip(giving_way(list(found), list(added)), found.values(), strict=True))
    own = [column.values[runs.feature].tolist() for column in layer.attributes.values()]
    write_rows(path, [[*giving_way(layer.header, list(added)), *added], *zip(*own, *added.values(), strict=True)])
