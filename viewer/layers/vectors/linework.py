"""What layers show besides their colours: lines, dots and labels. Importing this loads nothing slow."""

from abc import abstractmethod

from viewer.layers.layer import Layer
from viewer.layers.layer_style import LayerStyle
from viewer.layers.stack import Stack
from viewer.render.lines.strokes import Strokes


class Linework(Layer):
    @abstractmethod
    def strokes(self, style: LayerStyle) -> Strokes:
        """The same object for the same style, since every frame asks."""


def strokes_of(stack: Stack) -> tuple[Strokes, ...]:
    return tuple(laid.layer.strokes(laid.style) for laid in stack.shown if isinstance(laid.layer, Linework))
