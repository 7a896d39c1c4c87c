"""What every tool does. All tools' marks are drawn all the time; only the chosen one gets clicks and the panel."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from viewer.app.hud.canvas import Canvas
from viewer.scene.document import Document
from viewer.scene.model import XY

if TYPE_CHECKING:
    from viewer.app.application import App


class Tool(ABC):
    def __init__(self, app: "App") -> None:
        self.app = app

    @property
    def document(self) -> Document:
        return self.app.session.document

    @property
    def chosen(self) -> bool:
        return self.app.tool is self

    @abstractmethod
    def click(self, xy: XY, stage: str) -> None:
        """`stage` is that of the pick chain."""

    @abstractmethod
    def delete(self) -> None:
        """Remove what is selected."""

    @abstractmethod
    def finish(self) -> None:
        """End what is under way."""

    @abstractmethod
    def update(self) -> None:
        """Follow the document, which undo may have changed in any way."""

    @abstractmethod
    def draw(self, canvas: Canvas) -> None: ...

    @abstractmethod
    def panel(self) -> None: ...
