"""The choice among EGL's devices, on machines that are described here, and then on the real EGL."""

import os
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from viewer.errors import GraphicsError
from viewer.gpu import new_context
from viewer.gpu.egl_devices import EglDevice, egl_devices

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has EGL")

# A device is whether EGL calls it software, and the renderer's name or else the error that it gives.
NVIDIA = False, "NVIDIA GeForce RTX 3060/PCIe/SSE2"
INTEL = False, "Mesa Intel(R) UHD Graphics 620"
NO_DRIVER = False, Exception("eglInitialize failed (0x3001)")
TOO_OLD = False, Exception("eglCreateContext failed (0x3009)")
VIRTUAL = False, "llvmpipe (LLVM 15.0.6, 256 bits)"
LLVMPIPE = True, "llvmpipe (LLVM 15.0.6, 256 bits)"


@pytest.fixture
def machine(monkeypatch):
    """Call it with devices. It returns the list to which each context that is made will be added."""
    for name in ("LIBGL_ALWAYS_SOFTWARE", "GLCONTEXT_DEVICE_INDEX", "TERRAIN_VIEWER_DRIVER", "NVIDIA_VISIBLE_DEVICES"):
        monkeypatch.delenv(name, raising=False)

    def install(*devices):
        contexts = []

        def create_context(backend=None, device_index=0, **_):
            if backend != "egl":
                raise Exception("cannot open display")
            index = int(os.environ.get("GLCONTEXT_DEVICE_INDEX", device_index))  # as glcontext does
            if index >= len(devices):
                raise Exception(f"requested device index {index}, but found {len(devices)} devices")
            if isinstance(devices[index][1], Exception):
                raise devices[index][1]
            contexts.append(Mock(index=index, info={"GL_RENDERER": devices[index][1]}))
            return contexts[-1]

        listed = [EglDevice(index, software) for index, (software, _) in enumerate(devices)]
        monkeypatch.setattr(new_context, "egl_devices", lambda: listed)
        monkeypatch.setattr(new_context, "_our_moderngl", lambda: SimpleNamespace(create_context=create_context))
        monkeypatch.setattr(new_context, "unbind_current", Mock)
        return contexts

    return install


@pytest.mark.parametrize(
    ("devices", "environment", "chosen"),
    [
        ((NVIDIA, INTEL, LLVMPIPE), {}, 0),
        ((NO_DRIVER, INTEL, LLVMPIPE), {}, 1),
        ((LLVMPIPE, NVIDIA), {}, 1),
        ((VIRTUAL, NVIDIA, LLVMPIPE), {}, 1),
        ((VIRTUAL, LLVMPIPE), {}, 0),
        ((NO_DRIVER, TOO_OLD, LLVMPIPE), {}, 2),
        ((NVIDIA, LLVMPIPE), {"LIBGL_ALWAYS_SOFTWARE": "true"}, 1),
        ((NVIDIA, LLVMPIPE), {"LIBGL_ALWAYS_SOFTWARE": "0"}, 0),
        ((NVIDIA, INTEL, LLVMPIPE), {"GLCONTEXT_DEVICE_INDEX": "1"}, 1),
        ((LLVMPIPE, NVIDIA), {"TERRAIN_VIEWER_DRIVER": "software"}, 1),
        ((LLVMPIPE, NVIDIA), {"TERRAIN_VIEWER_DRIVER": "gpu"}, 1),
    ],
)
def test_the_best_device_that_works_is_chosen(machine, monkeypatch, devices, environment, chosen):
    contexts = machine(*devices)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    ctx, _ = new_context.standalone_context()
    assert ctx.index == chosen
    assert [each for each in contexts if not each.release.called] == [ctx]


@pytest.mark.parametrize(
    ("devices", "environment", "said"),
    [
        ((NO_DRIVER, TOO_OLD), {}, "device 0: eglInitialize.*device 1: eglCreateContext.*GLX: cannot.*install Mesa"),
        ((), {}, "found 0 devices.*libegl-mesa0"),
        ((), {"NVIDIA_VISIBLE_DEVICES": "all"}, "NVIDIA_DRIVER_CAPABILITIES=all"),
        ((NVIDIA,), {"GLCONTEXT_DEVICE_INDEX": "3"}, "EGL device 3.*unset GLCONTEXT_DEVICE_INDEX"),
    ],
)
def test_the_error_has_each_cause_and_the_remedy(machine, monkeypatch, devices, environment, said):
    machine(*devices)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(GraphicsError, match=said):
        new_context.standalone_context()


def test_mesas_software_device_is_listed():
    assert sum(device.software for device in egl_devices()) == 1


def test_real_contexts_are_made_after_a_real_failure_and_a_spare_one_is_released():
    script = """
from viewer.gpu import new_context
from viewer.gpu.context import current_device
from viewer.gpu.egl_devices import EglDevice, egl_devices
software = next(device for device in egl_devices() if device.software)
new_context.egl_devices = lambda: [EglDevice(99, software=False), software, software]
with current_device() as device:
    print(device.ctx.buffer(b"works").read().decode(), device.ctx.error)
"""
    environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["works", "GL_NO_ERROR"], done.stderr
