"""Places for a figure's legend, title and the like: beside its frame, or on cards in its corners."""

from collections.abc import Sequence

from viewer.figure.drawn_shapes import Area, Block, Group, Shape

PADDING, _GAP = 8.0, 20.0
CORNERS = ("bottom-left", "bottom-right", "top-left", "top-right")

Cornered = Sequence[tuple[Block | None, str]]


def beside_frame(frame: Area, sheet: Area, north: Block | None, legend: Block | None, bar: Block | None) -> list[Shape]:
    """In the margin to the right, if they all fit: the arrow at the top, and the rest at the bottom."""
    blocks, left = [block for block in (north, legend, bar) if block], frame.right + _GAP
    if any(left + block.width > sheet.right - PADDING for block in blocks):
        return []
    if sum(block.height + _GAP for block in blocks) > frame.height + _GAP:
        return []
    shapes: list[Shape] = [Group(north.shapes, left, frame.top)] if north else []
    bottom = frame.bottom
    for block in filter(None, (bar, legend)):
        shapes.append(Group(block.shapes, left, bottom - block.height))
        bottom -= block.height + _GAP
    return shapes


def in_corners(room: Area, blocks: Cornered) -> list[tuple[Area, Block]]:
    """Each on a card in its corner, or as near to it as those before it allow."""
    placed: list[tuple[Area, Block]] = []
    for block, corner in blocks:
        if block is None:
            continue
        on_top, width, height = corner.startswith("top"), block.width + 2 * PADDING, block.height + PADDING
        left = room.left if corner.endswith("left") else room.right - width
        top = room.top if on_top else room.bottom - height
        for other, _ in placed:
            if left < other.right and other.left < left + width and top < other.bottom and other.top < top + height:
                top = other.bottom + PADDING / 2 if on_top else other.top - PADDING / 2 - height
        placed.append((Area(left, top, left + width, top + height), block))
    return placed
