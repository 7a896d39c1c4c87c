"""What a report says about the machine: its system, its libraries, its driver and that driver's limits."""

import os
import platform
from importlib import metadata
from typing import NamedTuple

from viewer.doctor.privacy import anonymous
from viewer.gpu.context import current_device
from viewer.gpu.driver import OVERRIDE

_LIBRARIES = ("moderngl", "glcontext", "glfw", "imgui-bundle", "numpy", "numba", "llvmlite", "rasterio", "pyproj")
# These choose a driver or change what it does. No other variable is reported, since it might hold a secret.
_VARIABLES = (
    OVERRIDE,
    "LIBGL_ALWAYS_SOFTWARE",
    "GALLIUM_DRIVER",
    "GLCONTEXT_DEVICE_INDEX",
    "MESA_GL_VERSION_OVERRIDE",
    "MESA_LOADER_DRIVER_OVERRIDE",
    "DRI_PRIME",
    "__NV_PRIME_RENDER_OFFLOAD",
    "__GLX_VENDOR_LIBRARY_NAME",
    "XDG_SESSION_TYPE",
)
# What the viewer needs. Every conforming OpenGL 4.3 driver has it.
_LIMITS = (
    ("Largest texture", "GL_MAX_TEXTURE_SIZE", 8192),
    ("Array layers", "GL_MAX_ARRAY_TEXTURE_LAYERS", 1024),
    ("Fragment textures", "GL_MAX_TEXTURE_IMAGE_UNITS", 16),
    ("Workgroup threads", "GL_MAX_COMPUTE_WORK_GROUP_INVOCATIONS", 256),
    ("Uniform block bytes", "GL_MAX_UNIFORM_BLOCK_SIZE", 16384),
    ("Storage block bytes", "GL_MAX_SHADER_STORAGE_BLOCK_SIZE", 1 << 22),
)


class Limit(NamedTuple):
    """One of the driver's limits, beside the least that the viewer needs."""

    label: str
    name: str  # OpenGL's
    value: int
    needs: int


class DriverFacts(NamedTuple):
    """What the driver says of itself, and how the viewer has classed it."""

    renderer: str
    vendor: str
    opengl: str
    kind: str  # "gpu" or "software"
    classed_by: str
    speed_warning: str | None
    limits: list[Limit]


def driver_facts() -> DriverFacts:
    """Raises GraphicsError, with the remedy, if there is no OpenGL 4.3."""
    with current_device() as device:
        info = device.ctx.info
    return DriverFacts(
        renderer=device.renderer,
        vendor=info["GL_VENDOR"],
        opengl=info["GL_VERSION"],
        kind=device.driver.kind,
        classed_by=OVERRIDE if os.environ.get(OVERRIDE, "").strip() else "its name",
        speed_warning=device.driver.speed_warning,
        # A limit past 2³¹ comes back negative.
        limits=[Limit(label, name, info[name] % 2**32, needs) for label, name, needs in _LIMITS],
    )


def system_facts() -> dict[str, str]:
    """The operating system, the processor and Python, without the machine's name."""
    return {
        "os": platform.platform(),
        "processor": f"{platform.machine()}, {os.cpu_count()} threads",
        "python": f"{platform.python_implementation()} {platform.python_version()}",
    }


def library_versions() -> dict[str, str]:
    """The libraries that take part in drawing and picking. One that is broken or missing is reported as such."""
    versions = {}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not found"
    try:
        import rasterio

        versions["GDAL"] = rasterio.__gdal_version__
    except Exception:  # the scenes that need it will say why
        versions["GDAL"] = "does not load"
    return versions


def graphics_variables() -> dict[str, str]:
    """Those environment variables that are set, of the ones that bear on the driver."""
    return {name: anonymous(os.environ[name]) for name in _VARIABLES if os.environ.get(name)}
