"""Drivers are classed by the names that they really give."""

import pytest

from viewer.errors import GraphicsError
from viewer.gpu.driver import GPU, OVERRIDE, SOFTWARE, classify

GPUS = [
    "NVIDIA GeForce RTX 3060/PCIe/SSE2",
    "Quadro P2000/PCIe/SSE2",
    "AMD Radeon(TM) Graphics",
    "AMD Radeon RX 580 Series (polaris10, LLVM 15.0.7, DRM 3.49, 6.2.0-39-generic)",
    "Intel(R) Iris(R) Xe Graphics",
    "Mesa Intel(R) UHD Graphics 620 (KBL GT2)",
    "zink (NVIDIA GeForce GTX 1080)",
    "zink Vulkan 1.3(AMD Radeon RX 6800 (RADV NAVI21) (MESA_RADV))",
    "D3D12 (NVIDIA GeForce RTX 3080)",
    "D3D12 (Intel(R) UHD Graphics 630)",
    "virgl",
    "virgl (Mesa Intel(R) Xe Graphics (TGL GT2))",
    "SVGA3D; build: RELEASE;  LLVM;",
]
CPUS = [
    "llvmpipe (LLVM 15.0.6, 256 bits)",
    "Gallium 0.4 on llvmpipe (LLVM 3.8, 256 bits)",
    "softpipe",
    "SWR (LLVM 11.0, 256 bits)",
    "zink (llvmpipe (LLVM 15.0.6, 256 bits))",
    "zink Vulkan 1.3(llvmpipe (LLVM 17.0.6, 256 bits) (MESA_LLVMPIPE))",
    "D3D12 (Microsoft Basic Render Driver)",
    "virgl (LLVMPIPE (LLVM 15.0.7, 256 bits))",
    "Google SwiftShader",
    "Apple Software Renderer",
]


def test_a_driver_is_classed_by_the_device_behind_it(monkeypatch):
    monkeypatch.delenv(OVERRIDE, raising=False)
    assert [name for name in GPUS if classify(name) is not GPU] == []
    assert [name for name in CPUS if classify(name) is not SOFTWARE] == []


def test_the_environment_overrides_the_name(monkeypatch):
    monkeypatch.setenv(OVERRIDE, " GPU ")
    assert classify(CPUS[0]) is GPU
    monkeypatch.setenv(OVERRIDE, "software")
    assert classify(GPUS[0]) is SOFTWARE
    monkeypatch.setenv(OVERRIDE, "fast")
    with pytest.raises(GraphicsError, match="set it to gpu or software"):
        classify(GPUS[0])
