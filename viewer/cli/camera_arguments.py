"""The `--eye` and `--target` of `render` and `figure`."""

import math
from typing import TYPE_CHECKING

import numpy as np

from viewer.cli.arguments import Parser, add_numbers
from viewer.cli.output import note
from viewer.query.user_numbers import coverage

if TYPE_CHECKING:
    from viewer.workspace.workspace import Workspace


def add_camera(parser: Parser) -> None:
    add_numbers(parser, "--eye", "X,Y,Z", "where the camera is: map coordinates and elevation")
    add_numbers(parser, "--target", "X,Y,Z", "what it looks at")


def check_camera(workspace: "Workspace", eye: list[float] | None, target: list[float] | None) -> None:
    """Such a camera is allowed, but it is seldom what was meant."""
    grid = workspace.grid
    if eye and (ground := workspace.field.elevation(np.array([eye[:2]]))[0]) > eye[2]:
        note(f"the eye is under the ground, which is at {ground:.1f} m there; its Z is an elevation")
    if target and math.hypot(*grid.to_ground(target[:2])) > grid.diagonal:
        note(f"the target is far from the terrain; {coverage(grid)}")
