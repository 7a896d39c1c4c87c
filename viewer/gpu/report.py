"""What `doctor` says about the driver."""

import numpy as np

from viewer.errors import GraphicsError
from viewer.gpu.context import current_device
from viewer.gpu.function_field import FunctionField
from viewer.sources.glsl_function import DEFAULT_PRESET, parse_function, presets, read_glsl

# What the viewer needs. Every conforming OpenGL 4.3 driver has it.
_LIMITS = (
    ("Largest texture", "GL_MAX_TEXTURE_SIZE", 8192),
    ("Array layers", "GL_MAX_ARRAY_TEXTURE_LAYERS", 1024),
    ("Fragment textures", "GL_MAX_TEXTURE_IMAGE_UNITS", 16),
    ("Workgroup threads", "GL_MAX_COMPUTE_WORK_GROUP_INVOCATIONS", 256),
    ("Uniform block bytes", "GL_MAX_UNIFORM_BLOCK_SIZE", 16384),
    ("Storage block bytes", "GL_MAX_SHADER_STORAGE_BLOCK_SIZE", 1 << 22),
)


def driver_report() -> list[tuple[str, str]]:
    """Rows of (what, value). Raises GraphicsError, with the remedy, if the driver will not do."""
    with current_device() as device:
        info = device.ctx.info
    rows = [("Renderer", device.renderer), ("Vendor", info["GL_VENDOR"]), ("OpenGL", info["GL_VERSION"])]
    for label, name, least in _LIMITS:
        if 0 <= info[name] < least:  # a limit past 2³¹ comes back negative
            raise GraphicsError(f"{name} is {info[name]} and the viewer needs {least}; update the graphics driver")
        rows.append((label, f"{info[name] % 2**32:,} (needs {least:,})"))

    path = presets()[DEFAULT_PRESET]
    field = FunctionField(parse_function(path, read_glsl(path)))
    works = np.isfinite(field.elevation(np.zeros((1, 2)))).all()
    field.close()
    if not works:
        raise GraphicsError("a compute shader ran but gave no result; update the graphics driver")
    rows.append(("Compute shaders", "working"))
    if device.driver.speed_warning:
        rows.append(("Speed", device.driver.speed_warning))
    return rows
