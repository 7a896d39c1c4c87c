"""An export of the open work as it stands now, which another thread may carry out later."""

import os
from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.exports.choices import Choices
from viewer.exports.export import ExportReport, export
from viewer.exports.export_grid import Size
from viewer.exports.relief import check_relief_tiles, relief_grid, write_relief
from viewer.layers.composite import composite_of
from viewer.layers.vectors.linework import strokes_of
from viewer.query.user_numbers import Progress
from viewer.render.top_down import Appearance
from viewer.sources.reading_limit import TiledLayer
from viewer.workspace.workspace import Workspace


def exporter(
    workspace: Workspace, size: Size | None, bounds: ArrayLike | None, choices: Choices
) -> Callable[[str | os.PathLike[str], Progress], ExportReport]:
    field, appearance, is_read = workspace.subject.field, appearance_of(workspace), workspace.scene.reads
    return lambda path, progress: export(field, path, size, bounds, progress, choices, appearance, is_read)


def relief_writer(
    workspace: Workspace, size: Size | None, bounds: ArrayLike | None, settings: Mapping[str, object] | None = None
) -> Callable[[str | os.PathLike[str], Progress], None]:
    appearance, is_read = appearance_of(workspace, settings), workspace.scene.reads
    grid = relief_grid(appearance.subject.field.grid, size, bounds)
    check_relief_tiles(appearance, grid)
    return lambda path, progress: write_relief(appearance, path, grid, progress, is_read)


def appearance_of(workspace: Workspace, changes: Mapping[str, object] | None = None) -> Appearance:
    if not isinstance(changes, Mapping | None):
        raise ViewerError(f'settings are names with their values, such as {{"style": "hillshade"}}, not {changes!r}')
    settings = workspace.settings.copy()
    for name, value in (changes or {}).items():
        if name in settings.parameters:
            raise ViewerError(f"{name} changes the terrain itself; set it beforehand, with terrain.view().set()")
        settings.set(name, value)
    stack = workspace.stack.with_overlay_at(settings["overlay.opacity"])
    return Appearance(
        workspace.subject,
        settings,
        drape=composite_of(stack.shown),
        strokes=strokes_of(workspace.stack),
        tile_layers=tuple(laid.layer for laid in stack.shown if isinstance(laid.layer, TiledLayer)),
        credit=stack.credit_with(workspace.field),
    )
