"""Ray casting against the tiles' triangles and walls, through two levels of bounding boxes in each tile.

Each tile has its own space, a linear map of world space whose second axis is up. A ray's parameter is the same in all
of them. `drawn_mesh.py` builds the arrays.
"""

import math

import numpy as np
from numpy.typing import NDArray

from viewer.kernels import entry, inlined, kernel
from viewer.space.ellipsoid import Vector
from viewer.space.grid import Floats
from viewer.tiles.layout import SEGMENTS

FINE_CELLS = 2  # mesh cells along a fine bounding box
BRANCHING = 4  # fine boxes along a coarse one
FINE_BOXES = SEGMENTS // FINE_CELLS  # along a tile
COARSE_BOXES = FINE_BOXES // BRANCHING

GROUND, FOOT = 0, 1  # the layers of a tile's vertices: on the ground, and under that at the base of the walls
UNBUILT = -1  # in place of a tile's index among the built ones

_OVERLAP = 1e-6  # of a triangle's sides, so that no ray slips between two by rounding


@entry(
    "(f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, :, ::1], b1[:, ::1], i8[::1], f8[:, :, :, :, ::1], f8[:, :, ::1], "
    "f8[::1], f8, f8, f8, f8, f8, f8)"
)
def cast_at_tiles(
    spheres: Floats,
    to_tile: Floats,
    tile_boxes: Floats,
    planes: Floats,
    at_edge: NDArray[np.bool_],
    built: NDArray[np.int64],
    vertices: Floats,
    boxes: Floats,
    entries: Floats,
    x: float,
    y: float,
    z: float,
    dx: float,
    dy: float,
    dz: float,
) -> tuple[float, bool, int]:
    """Find the first front face along a ray in world space, whose direction is a unit vector.

    Returns the metres to it (infinite for a miss), whether it is a wall, and -1. If the ray first reaches a tile that
    is `UNBUILT`, the last is that tile instead, and the others mean nothing.

    `spheres` holds a centre and a squared radius round each tile, and `planes` those that cut its box down, as
    `wedge_planes` gives them, or zeros. `entries` is scratch space.
    """
    for tile in range(len(spheres)):
        entries[tile] = np.inf
        to_x = float(spheres[tile, 0]) - x
        to_y = float(spheres[tile, 1]) - y
        to_z = float(spheres[tile, 2]) - z
        ahead = max(to_x * dx + to_y * dy + to_z * dz, 0.0)
        aside = (to_x - dx * ahead, to_y - dy * ahead, to_z - dz * ahead)
        if _dot(aside, aside) <= spheres[tile, 3]:
            origin = _transformed(to_tile, tile, x, y, z)
            direction = _transformed(to_tile, tile, dx, dy, dz)
            enter, leave = _box_span(tile_boxes, tile, origin, direction)
            if enter < np.inf:
                entries[tile] = _entry_under(planes[tile], (x, y, z), (dx, dy, dz), enter, leave)

    nearest = np.inf
    is_wall = False
    while True:
        tile = int(entries.argmin())
        if not entries[tile] < nearest:
            return nearest, is_wall, -1
        if built[tile] == UNBUILT:
            return nearest, is_wall, tile
        entries[tile] = np.inf
        origin = _transformed(to_tile, tile, x, y, z)
        direction = _transformed(to_tile, tile, dx, dy, dz)
        ground, wall = _cast_in_tile(vertices[built[tile]], boxes[built[tile]], at_edge[tile], origin, direction)
        if min(ground, wall) < nearest:
            nearest = min(ground, wall)
            is_wall = wall < ground


@kernel
def _cast_in_tile(
    vertices: Floats, boxes: Floats, at_edge: NDArray[np.bool_], origin: Vector, direction: Vector
) -> tuple[float, float]:
    """The ray's parameters at the tile's ground and at its walls. Only the lesser is sure to be the first of its kind.

    `boxes` holds the coarse ones and then the fine ones, each row by row.
    """
    ground = np.inf
    wall = np.inf
    for coarse in range(COARSE_BOXES**2):
        if not _box_span(boxes, coarse, origin, direction)[0] < min(ground, wall):
            continue
        for fine in range(BRANCHING**2):
            box_row = coarse // COARSE_BOXES * BRANCHING + fine // BRANCHING
            box_column = coarse % COARSE_BOXES * BRANCHING + fine % BRANCHING
            box = COARSE_BOXES**2 + box_row * FINE_BOXES + box_column
            if not _box_span(boxes, box, origin, direction)[0] < min(ground, wall):
                continue
            for row in range(box_row * FINE_CELLS, (box_row + 1) * FINE_CELLS):
                for column in range(box_column * FINE_CELLS, (box_column + 1) * FINE_CELLS):
                    cell_ground, cell_wall = _cast_in_cell(vertices, at_edge, row, column, origin, direction)
                    ground = min(ground, cell_ground)
                    wall = min(wall, cell_wall)
    return ground, wall


@kernel
def _cast_in_cell(
    vertices: Floats, at_edge: NDArray[np.bool_], row: int, column: int, origin: Vector, direction: Vector
) -> tuple[float, float]:
    """The ray's parameters at one mesh cell's two triangles, and at the walls that hang from their sides."""
    # Anticlockwise, seen from above.
    corners = (row, column), (row + 1, column), (row + 1, column + 1), (row, column + 1)
    ground = np.inf
    wall = np.inf
    for second in (1, 2):
        triangle = corners[0], corners[second], corners[second + 1]
        a = _vertex(vertices, GROUND, triangle[0])
        b = _vertex(vertices, GROUND, triangle[1])
        c = _vertex(vertices, GROUND, triangle[2])
        holes = int(math.isnan(a[1])) + int(math.isnan(b[1])) + int(math.isnan(c[1]))
        if holes == 0:
            ground = min(ground, _front_face(a, b, c, origin, direction))
        elif holes == 1:
            hole = int(math.isnan(b[1])) + 2 * int(math.isnan(c[1]))
            wall = min(wall, _wall(vertices, triangle[(hole + 1) % 3], triangle[(hole + 2) % 3], origin, direction))

    # The sides of `Quadtree.at_edge` go clockwise.
    outermost = column == 0, row == 0, column == SEGMENTS - 1, row == SEGMENTS - 1
    for side in range(4):
        if outermost[side] and at_edge[side]:
            wall = min(wall, _wall(vertices, corners[(5 - side) % 4], corners[(4 - side) % 4], origin, direction))
    return ground, wall


@kernel
def _wall(vertices: Floats, start: tuple[int, int], end: tuple[int, int], origin: Vector, direction: Vector) -> float:
    """The ray's parameter at the wall under two vertices, which faces left on the way from `start` to `end`."""
    start_top = _vertex(vertices, GROUND, start)
    end_top = _vertex(vertices, GROUND, end)
    start_foot = _vertex(vertices, FOOT, start)
    end_foot = _vertex(vertices, FOOT, end)
    upper = _front_face(start_top, end_top, start_foot, origin, direction)
    return min(upper, _front_face(start_foot, end_top, end_foot, origin, direction))


@inlined
def _front_face(a: Vector, b: Vector, c: Vector, origin: Vector, direction: Vector) -> float:
    """The ray's parameter at a triangle that it sees anticlockwise, or infinity (Möller and Trumbore, 1997)."""
    first_side = _minus(b, a)
    second_side = _minus(c, a)
    across = _cross(direction, second_side)
    determinant = _dot(first_side, across)
    if not determinant > 0:
        return np.inf
    offset = _minus(origin, a)
    u = _dot(offset, across) / determinant
    if not -_OVERLAP <= u <= 1 + _OVERLAP:
        return np.inf
    along = _cross(offset, first_side)
    v = _dot(direction, along) / determinant
    t = _dot(second_side, along) / determinant
    return t if v >= -_OVERLAP and u + v <= 1 + _OVERLAP and t >= 0 else np.inf


@inlined
def _box_span(boxes: Floats, box: int, origin: Vector, direction: Vector) -> tuple[float, float]:
    """The parameters at which a ray enters and leaves a box, or infinity. A box is its least and greatest corners."""
    enter = 0.0
    leave = np.inf
    for axis in range(3):
        low = boxes[box, axis] - origin[axis]
        high = boxes[box, axis + 3] - origin[axis]
        if not low <= high:  # it holds nothing but nodata
            return np.inf, np.inf
        if direction[axis] != 0:
            enter = max(enter, (low if direction[axis] > 0 else high) / direction[axis])
            leave = min(leave, (high if direction[axis] > 0 else low) / direction[axis])
        if enter > leave or (direction[axis] == 0 and not low <= 0 <= high):
            return np.inf, np.inf
    return enter, leave


@inlined
def _entry_under(planes: Floats, origin: Vector, direction: Vector, enter: float, leave: float) -> float:
    """The first parameter from `enter` to `leave` at which a ray is under all of the planes, or infinity."""
    for plane in range(len(planes)):
        normal = planes[plane, 0], planes[plane, 1], planes[plane, 2]
        room = planes[plane, 3] - _dot(normal, origin)
        rate = _dot(normal, direction)
        if rate > 0:
            leave = min(leave, room / rate)
        elif rate < 0:
            enter = max(enter, room / rate)
        elif room < 0:
            return np.inf
    return enter if enter <= leave else np.inf


@inlined
def _transformed(matrices: Floats, n: int, x: float, y: float, z: float) -> Vector:
    return (
        float(matrices[n, 0, 0] * x + matrices[n, 0, 1] * y + matrices[n, 0, 2] * z),
        float(matrices[n, 1, 0] * x + matrices[n, 1, 1] * y + matrices[n, 1, 2] * z),
        float(matrices[n, 2, 0] * x + matrices[n, 2, 1] * y + matrices[n, 2, 2] * z),
    )


@inlined
def _vertex(vertices: Floats, layer: int, place: tuple[int, int]) -> Vector:
    row, column = place
    return vertices[layer, 0, row, column], vertices[layer, 1, row, column], vertices[layer, 2, row, column]


@inlined
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
