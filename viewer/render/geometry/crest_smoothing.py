"""Anti-aliases the silhouettes of a picture that has one sample, from the mesh's exact edges.

Without it, a level crest that creeps up the picture flips a whole run of pixels at once, which shows as a pop.
Only coverage up and down the picture is found, since a steep outline has no such runs along its rows.
"""

import math

import moderngl

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import BUFFERS, TEXTURES, kernel, set_uniforms
from viewer.gpu.textures import EXACT, texture
from viewer.render.framebuffers import SCRATCH_UNIT, Targets
from viewer.tiles.layout import SEGMENTS, Layout

# As in shaders/geometry/crests.glsl and the kernels that include it.
_GAPS, _INSTANCES = 0, 1  # storage bindings
_HEIGHTS, _PICTURE = 0, 1  # image units
_COUNTS_BYTES = 8
_GAP_BYTES = 8
_THREADS = 64

_PIXELS_PER_GAP = 8  # in a picture with more crests than this allows, the rest stay as they are
_SMOOTHING_GROUPS = 64


class CrestSmoothing(Owner):
    """The kernels' working memory for one set of targets. Their cost goes by the mesh and the crests, not the area."""

    def __init__(self, targets: Targets) -> None:
        super().__init__(targets.device)
        self.targets = targets
        pixels = math.prod(targets.size)
        self._most_gaps = pixels // _PIXELS_PER_GAP + 1
        self._heights = texture(self, targets.size, 1, "u4", EXACT, bytes(4 * pixels))
        self._gaps = self.own(self.ctx.buffer(reserve=_COUNTS_BYTES + _GAP_BYTES * self._most_gaps))
        self._gaps.write(bytes(_COUNTS_BYTES))
        self._turn = 0

    def run(self, instances: moderngl.Buffer, tile_count: int, layout: Layout) -> None:
        """Smooth the shaded picture in place. The camera and the meshes must be bound as its tiles were drawn."""
        if not tile_count:
            return
        find, smooth = crest_kernels(self.device, layout.round)
        self._turn = 1 - self._turn
        self._gaps.bind_to_storage_buffer(_GAPS)
        instances.bind_to_storage_buffer(_INSTANCES)
        self._heights.bind_to_image(_HEIGHTS)
        self.targets.picture.bind_to_image(_PICTURE)
        self.targets.depth.use(SCRATCH_UNIT)

        set_uniforms(find, turn=self._turn, most_gaps=self._most_gaps, tile_count=tile_count)
        set_uniforms(find, winding=1.0 if layout.world.handed else -1.0, closed=layout.closure is not None)
        find.run(math.ceil(tile_count * (SEGMENTS + 1) / _THREADS))
        set_uniforms(smooth, turn=self._turn, most_gaps=self._most_gaps)
        for storing in (False, True):
            self.ctx.memory_barrier(BUFFERS | TEXTURES)
            set_uniforms(smooth, storing=storing)
            smooth.run(_SMOOTHING_GROUPS)
        self.ctx.memory_barrier()  # the picture is next drawn on, sampled or read back


def crest_kernels(device: Device, is_round: bool) -> tuple[moderngl.ComputeShader, moderngl.ComputeShader]:
    """The kernel that finds crests, and the one that smooths them."""
    return kernel(device, "geometry/find_crests.comp", ROUND=is_round), kernel(device, "geometry/smooth_crests.comp")
