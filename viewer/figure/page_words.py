"""A figure's title, and its small print."""

from typing import NamedTuple

from viewer.figure.credits import credit_of
from viewer.figure.drawn_shapes import Block, Text
from viewer.figure.inks import Inks
from viewer.figure.lettering import text_width, wrapped
from viewer.layers.layer_keys import Colour
from viewer.space.geodesy import Geodesy
from viewer.viewport import Viewport

_UNITS = {1.0: "metres", 0.3048: "feet", 1000.0: "kilometres"}
_LEADING = 1.35


class _Type(NamedTuple):
    size: float
    bold: bool
    most_lines: int  # of a paragraph


_TITLE, _SMALL = _Type(18.0, True, 3), _Type(11.0, False, 6)


def title_block(title: str, width: float, inks: Inks) -> Block | None:
    return _block([title], _TITLE, width, inks.text)


def small_print(viewport: Viewport, framed: bool, width: float, inks: Inks) -> Block | None:
    """What a frame's numbers are, any exaggeration, and the credit. With no frame it keeps to the right."""
    settings, notes = viewport.settings, []
    if framed:
        notes.append(_coordinates(viewport.world.grid.geodesy))
    if settings["figure.exaggeration"] and settings["exaggeration"] != 1:
        notes.append(f"Vertical exaggeration {settings['exaggeration']:.4g}×")
    credit = credit_of(viewport) if settings["figure.credit"] else ""
    return _block([". ".join(filter(None, notes)), credit], _SMALL, width, inks.muted, align=float(not framed))


def _coordinates(geodesy: Geodesy) -> str:
    unit = _UNITS.get(round(geodesy.unit or 0, 4), "")
    name = "" if geodesy.name.lower() in ("unknown", "unnamed") else geodesy.name
    return f"{name or 'Coordinates'}{',' * bool(name)} in {unit}" if unit else name


def _block(paragraphs: list[str], kind: _Type, width: float, colour: Colour, align: float = 0) -> Block | None:
    lines = [line for text in paragraphs for line in wrapped(text, kind.size, width, kind.most_lines, kind.bold)]
    height, widest = _LEADING * kind.size, max((text_width(line, kind.size, kind.bold) for line in lines), default=0)
    texts = [
        Text(align * widest, (row + 0.5) * height, line, kind.size, colour, align, kind.bold)
        for row, line in enumerate(lines)
    ]
    return Block(widest, len(lines) * height, texts) if lines else None
