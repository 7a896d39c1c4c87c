"""What layers show besides their colours: lines, dots and labels. Importing this loads nothing slow."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from viewer.layers.layer import Layer
from viewer.layers.layer_style import LayerStyle
from viewer.layers.stack import Stack
from viewer.render.lines.strokes import Strokes

if TYPE_CHECKING:
    from viewer.layers.vectors.captions import Captions


class Linework(Layer):
    @abstractmethod
    def strokes(self, style: LayerStyle) -> Strokes:
        """The same object for the same style, since every frame asks."""

    @abstractmethod
    def captions(self, attribute: str) -> "Captions":
        """The same object for the same attribute. The first call may take a while."""


def labelled_layers(stack: Stack) -> list[tuple[Linework, str]]:
    """Bottom first, each with the attribute that it shows."""
    return [
        (laid.layer, laid.style.label) for laid in stack.shown if isinstance(laid.layer, Linework) and laid.style.label
    ]


def strokes_of(stack: Stack) -> tuple[Strokes, ...]:
    return tuple(laid.layer.strokes(laid.style) for laid in stack.shown if isinstance(laid.layer, Linework))
