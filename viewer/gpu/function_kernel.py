"""A compiled elevation function, and its two kinds of dispatch: tiles' patches, and lists of points."""

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.errors import ShaderError
from viewer.gpu.context import Device, Owner
from viewer.gpu.function_program import assemble, compile_function, has_loops
from viewer.gpu.loops import MOST_PASSES
from viewer.gpu.patches import RING
from viewer.gpu.shader_blocks import Block, Uniforms
from viewer.gpu.shaders import BUFFERS
from viewer.gpu.textures import EXACT, layers
from viewer.sources.glsl_function import FunctionSource
from viewer.tiles.layout import TEXELS

_GROUP = 64  # local_size_x in shaders/function/function_kernel.comp
_SQUARE = TEXELS + 3  # texels along the evaluated square: the tile's, and one beyond each edge for slopes
_REQUEST = Block("function/function_kernel.comp", "tv_Request")


class FunctionKernel(Owner):
    def __init__(self, device: Device, source: FunctionSource) -> None:
        super().__init__(device)
        self._name, self._lines = source.name, assemble(source)
        self.has_loops = has_loops(self._lines)
        self.shader = self.own(compile_function(device, self._lines, source))
        self._request = self.own(self.ctx.buffer(reserve=_REQUEST.dtype.itemsize + 16, dynamic=True))  # one point
        self._no_jobs = self.own(Uniforms(device, "tiles/tile_jobs.glsl", "Jobs"))
        self._no_patches = layers(self, (1, 1, 1), 1, "f4", EXACT)

    def fill(self, patches: moderngl.TextureArray, count: int, results: moderngl.Buffer, status_at: int) -> None:
        """Evaluate the patches of the jobs that are bound. The status goes to that float of `results`."""
        self._request.orphan()
        self._request.write(_REQUEST.pack(tv_count=0, tv_footprint=0.0, tv_status_at=status_at, tv_two=2))
        self._request.bind_to_storage_buffer(0)
        if self.has_loops:
            results.write(bytes(4), 4 * status_at)
        results.bind_to_storage_buffer(1)
        patches.bind_to_image(0, read=False)
        self.shader.run(-(-(_SQUARE**2 + RING) // _GROUP), count)

    def evaluate(self, points: NDArray[np.float32], footprint: float) -> NDArray[np.float32]:
        count = len(points)
        answers = np.full(count + 1, np.nan, np.float32)  # so that one that the driver fails to write is no number
        answers[count] = 0
        head = _REQUEST.pack(tv_count=count, tv_footprint=footprint, tv_status_at=count, tv_two=2)
        request = self.ctx.buffer(head + points.tobytes())
        written = self.ctx.buffer(answers)
        request.bind_to_storage_buffer(0)
        written.bind_to_storage_buffer(1)
        self._no_jobs.use()  # a block without a buffer is undefined, even if it is not read
        self._no_patches.bind_to_image(0, read=False)
        self.shader.run(-(-count // _GROUP))
        self.ctx.memory_barrier(BUFFERS)
        written.read_into(answers)
        request.release()
        written.release()
        if error := self.runaway(answers[count]):
            raise error
        return answers[:count]

    def runaway(self, status: float) -> ShaderError | None:
        """What a dispatch's status means: 0 is well, and more is the line of a loop that had to be stopped."""
        if not status:
            return None
        place = self._lines[int(status) - 1].place if status > 0 else self._name
        return ShaderError(
            f"{place}: loops ran past the limit of {MOST_PASSES:,} passes for one point; "
            "check that each ends, or lower its count"
        )
