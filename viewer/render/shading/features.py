"""The features of the shading passes, which are uniforms on a GPU and constants on a software driver."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from viewer.gpu.context import Device
from viewer.gpu.screen_passes import draw_screen


class Feature(IntEnum):
    """The bits of shaders/shading/features.glsl. A set of them is a plain int, which is quicker than a flag."""

    NONE = 0
    WATER = 1
    MIRROR = 2  # the water reflects the land
    CONTOURS = 4
    OVERLAY = 8  # layers are draped on the ground
    PAINT = 16
    LEVEL_COLOURS = 32
    TEXTURES = 64  # near ground shows its materials' maps
    PARALLAX = 128
    SINGLE_SAMPLE = 256  # parallax takes one sample in place of a march
    DATED_SUN = 512  # each place on a round world has its own time of day
    PLAIN_BACKGROUND = 1024

    def when(self, wanted: bool) -> int:
        """This feature, or none."""
        return self if wanted else Feature.NONE


def draw_with_features(
    device: Device, fragment: str, depth: float, features: int, uniforms: Mapping[str, Any], **defines: int | str
) -> None:
    """`draw_screen`, for a shader that includes shading/features.glsl. These passes are the slow part of a picture."""
    if device.driver.specialises_shaders:
        defines["FEATURES"] = features
    else:
        defines["GENERAL"] = True
        uniforms = {"features": features, **uniforms}
    device.interruptions.in_bands(lambda: draw_screen(device, fragment, depth, uniforms, **defines))
