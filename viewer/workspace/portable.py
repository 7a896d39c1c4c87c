"""A workspace as a plain value, which another process or machine can open again."""

from dataclasses import dataclass
from pathlib import Path

from viewer.errors import ViewerError
from viewer.workspace.locations import absolute
from viewer.workspace.scene import Scene
from viewer.workspace.workspace import Workspace


@dataclass(frozen=True)
class Portable:
    """A scene whose paths are all absolute."""

    scene: Scene

    @classmethod
    def of(cls, workspace: Workspace, folder: Path) -> "Portable":
        """Relative paths are counted from `folder`."""
        from viewer.workspace.scene_file import relocated

        if workspace.data is not None or any(layer.held is not None for layer in workspace.scene.layers):
            raise ViewerError(
                "a terrain is pickled as the names of its files, and this one holds data that has none; "
                "save that to a file, and open the file"
            )
        return cls(relocated(workspace.scene, lambda location: absolute(location, folder), folder))

    def opened(self) -> Workspace:
        return Workspace(self.scene)
