"""An elevation function as a height field. The GPU evaluates it; the CPU only ever reads results back."""

import threading
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from viewer.errors import ShaderError, SourceError
from viewer.gpu.context import Device, current_device
from viewer.gpu.function_kernel import FunctionKernel
from viewer.gpu.shaders import set_uniforms
from viewer.settings import Value, fitting
from viewer.sources.glsl_function import FunctionSource
from viewer.sources.height_field import HeightField, Heights
from viewer.space.grid import Floats
from viewer.space.sphere import on_sphere

_BATCH = 1 << 19  # points in one dispatch: few enough that no driver's watchdog minds
_GLANCE = 4  # the level at which a function is checked
_TRIAL = 8  # points along a side, at which a text with loops is tried before it is taken


class FunctionField(HeightField):
    def __init__(self, source: FunctionSource, values: Mapping[str, Value] | None = None) -> None:
        """Raises ShaderError if the text does not compile, or never ends. Values that fit no parameter are left out."""
        self.source, self.name, self.grid, self.assumptions = source, source.name, source.grid, source.assumptions
        self._values: dict[str, Value] = {}
        self._lock = threading.RLock()
        self._ranges: dict[int, tuple[float, float]] = {}
        self.set_parameters(fitting(values or {}, source.parameters))
        with current_device() as device:
            kernel = FunctionKernel(device, source)
            if kernel.has_loops:
                _try_out(kernel, source, self._values)
        self._kernels = {device: kernel}

    def check(self) -> None:
        """Refuse a function that is NaN everywhere."""
        self._range_at(_GLANCE)

    def set_parameters(self, values: Mapping[str, Value]) -> None:
        """The values of the parameters that are not to have their defaults."""
        chosen = {p.name: values[p.name] for p in self.source.parameters if values.get(p.name, p.default) != p.default}
        if chosen != self._values:
            self._values, self._ranges = chosen, {}
            self.revision += 1

    @property
    def parameters(self) -> dict[str, Value]:
        return dict(self._values)

    def bound(self, device: Device, values: Mapping[str, Value]) -> FunctionKernel:
        """The kernel for this device, with these parameters."""
        with self._lock:
            if device not in self._kernels:
                self._kernels[device] = FunctionKernel(device, self.source)
            _set_parameters(self._kernels[device], self.source, values)
            return self._kernels[device]

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._range_at(0)

    def _range_at(self, level: int) -> tuple[float, float]:
        ranges = self._ranges
        if level not in ranges:
            heights = self.read(level, 0, 0, self.grid.width >> level, self.grid.height >> level)
            if np.isnan(heights).all():
                raise SourceError(f"{self.name} gives NaN or infinity everywhere; look for a division by zero")
            ranges[level] = float(np.nanmin(heights)), float(np.nanmax(heights))
        return ranges[level]

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        """Levels below 0 are finer than the grid. Up to level 0 nothing is faded out."""
        grid, cell = self.grid, 2.0**level
        u = np.clip((np.arange(column, column + width) + 0.5) * cell - 0.5, 0, grid.width - 1)
        v = np.clip((np.arange(row, row + height) + 0.5) * cell - 0.5, 0, grid.height - 1)
        x, y = (u - (grid.width - 1) / 2) * grid.transform[0], ((grid.height - 1) / 2 - v) * -grid.transform[4]
        result = np.empty((height, width), np.float32)
        stride = max(1, _BATCH // max(width, 1))
        for top in range(0, height, stride):
            points = np.empty((min(stride, height - top), width, 2))
            points[..., 0], points[..., 1] = x, y[top : top + stride, None]
            values = self._evaluate(points.reshape(-1, 2), cell * grid.spacing[0] if level > 0 else 0.0)
            result[top : top + stride] = values.reshape(points.shape[:2])
        return result

    def elevation(self, map_xy: Floats) -> Floats:
        result = np.full(len(map_xy), np.nan)
        inside = self.grid.contains(self.grid.to_grid(map_xy))
        result[inside] = self._evaluate(map_xy[inside], 0.0)
        return result

    def close(self) -> None:
        with self._lock:
            for device, kernel in self._kernels.items():
                device.release_later(kernel.release)
            self._kernels = {}

    def _evaluate(self, map_xy: Floats, footprint: float) -> Heights:
        result = np.empty(len(map_xy), np.float32)
        for first in range(0, len(map_xy), _BATCH):
            batch = slice(first, first + _BATCH)
            points = _arguments(self.source, map_xy[batch])
            with current_device() as device:
                result[batch] = self.bound(device, self._values).evaluate(points, footprint)
        result[~np.isfinite(result)] = np.nan
        return result


def _arguments(source: FunctionSource, map_xy: Floats) -> NDArray[np.float32]:
    """The function's `p` at each map position."""
    return (on_sphere(map_xy, source.size / 2) if source.is_planet else map_xy).astype(np.float32)


def _set_parameters(kernel: FunctionKernel, source: FunctionSource, values: Mapping[str, Value]) -> None:
    set_uniforms(kernel.shader, **{p.name: values.get(p.name, p.default) for p in source.parameters})


def _try_out(kernel: FunctionKernel, source: FunctionSource, values: Mapping[str, Value]) -> None:
    west, south, east, north = source.grid.bounds
    map_xy = np.stack(np.meshgrid(np.linspace(west, east, _TRIAL), np.linspace(south, north, _TRIAL)), axis=-1)
    _set_parameters(kernel, source, values)
    try:
        kernel.evaluate(_arguments(source, map_xy.reshape(-1, 2)), 0.0)
    except ShaderError:
        kernel.release()
        raise
