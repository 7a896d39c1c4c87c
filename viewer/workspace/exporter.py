"""An export of the open work as it stands now, which another thread may carry out later."""

import os
from collections.abc import Callable

from numpy.typing import ArrayLike

from viewer.exports.choices import Choices
from viewer.exports.export import ExportReport, export
from viewer.exports.export_grid import Size
from viewer.layers.composite import composite_of
from viewer.query.user_numbers import Progress
from viewer.render.materials.cover_maps import Appearance
from viewer.workspace.workspace import Workspace


def exporter(
    workspace: Workspace, size: Size | None, bounds: ArrayLike | None, choices: Choices
) -> Callable[[str | os.PathLike[str], Progress], ExportReport]:
    subject, settings, is_read = workspace.subject, workspace.settings.copy(), workspace.scene.reads
    drape = composite_of(workspace.stack.with_overlay_at(settings["overlay.opacity"]).shown)
    appearance = Appearance(subject, settings, drape)
    return lambda path, progress: export(subject.field, path, size, bounds, progress, choices, appearance, is_read)
