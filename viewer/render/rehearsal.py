"""Compiles shaders with a view's first picture, so that later frames do not wait for them.

Linking is not enough: a driver may finish a program at its first draw, when it knows the framebuffer's formats and the
blend state. So each pass draws once, by its ordinary code, on a stage of one pixel. Kernels are only linked, since
they have no such state.

A GPU gets every program of ordinary use. A software driver has a variant for each combination of settings, and gets
those that moving the camera can call for, except for water's, which would take it seconds.
"""

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import kernel
from viewer.gpu.tile_store import elevation_kernel
from viewer.render.framebuffers import Targets
from viewer.render.geometry.crest_smoothing import crest_kernels
from viewer.render.geometry.tile_mesh import TileMesher
from viewer.render.globe.globe_inputs import GlobeInputs
from viewer.render.level_of_detail import Detail
from viewer.render.light.round_sun import fixed_sun
from viewer.render.lines.line_pass import LinePass
from viewer.render.shading.mirror import write_reach
from viewer.render.shading.passes import Shader
from viewer.render.shot import Shot
from viewer.space.closure import closure_of
from viewer.space.grid import Grid

_BLOCK_BINDINGS = 24  # more than shaders/ uses
_BLOCK_BYTES = 16384  # the largest that OpenGL 4.3 promises
_SLOTS = 4  # one family of tiles


def rehearse(shader: Shader, detail: Detail, shot: Shot) -> None:
    """`shader` is prepared for the shot. This leaves textures and uniform blocks unbound, and any state set."""
    device = shader.device
    props = Owner(device)
    try:
        stage = props.own(Targets(device, (1, 1)))
        _bind_inputs(props, detail)
        if device.driver.specialises_shaders:
            _rehearse_camera_moves(stage, shader, shot, holes=detail.tree.has_holes)
        else:
            _rehearse_everything(stage, shader, shot)
    finally:
        props.release()


def _bind_inputs(props: Owner, detail: Detail) -> None:
    """The tiles' own textures, since Mesa compiles for their formats too, and zeros for every uniform block."""
    zeros = props.own(props.ctx.buffer(bytes(_BLOCK_BYTES)))
    (detail.globe or props.own(GlobeInputs(props.device, _SLOTS))).use()
    detail.stream.store.use()
    detail.blended.use()
    detail.light.use()
    detail.colours.use()
    for binding in range(_BLOCK_BINDINGS):
        zeros.bind_to_uniform_block(binding)


def _rehearse_everything(stage: Targets, shader: Shader, shot: Shot) -> None:
    device = stage.device
    grid = shot.world.grid
    for is_round in (False, True) if grid.is_georeferenced else (False,):
        mesher = stage.own(TileMesher(device, _SLOTS, is_round))
        mesher.rehearse(stage, shot.world, perspective=False, mirrored=True, rims=True)
        shader.rehearse_general(stage, shot.camera, is_round)
        write_reach(stage, is_round)
        stage.own(LinePass(device, _SLOTS, is_round)).rehearse(stage)
        for dated in (False, True) if is_round else (False,):
            _link_tile_kernels(device, grid, is_round, dated)
        closed = is_round and closure_of(grid) is not None
        for of_function in (False, True):
            elevation_kernel(device, closed, of_function)
    stage.rehearse_average()
    kernel(device, "tiles/hand_down_colours.comp")
    kernel(device, "light/sweep.comp", MARCH=False)


def _rehearse_camera_moves(stage: Targets, shader: Shader, shot: Shot, holes: bool) -> None:
    device = stage.device
    is_round = shot.world.body is not None
    mesher = stage.own(TileMesher(device, _SLOTS, is_round))
    mesher.rehearse(stage, shot.world, perspective=not shot.camera.orthographic, mirrored=False, rims=holes)
    shader.rehearse_specialised(stage, shot.camera)
    if shot.strokes:
        stage.own(LinePass(device, _SLOTS, is_round)).rehearse(stage)
    stage.rehearse_average()
    _link_tile_kernels(device, shot.world.grid, is_round, dated=fixed_sun(shot.settings, shot.world) is not None)


def _link_tile_kernels(device: Device, grid: Grid, is_round: bool, dated: bool) -> None:
    """Those that the first picture may not have needed."""
    if is_round and closure_of(grid) is not None:  # for the tiles at a pole
        elevation_kernel(device, closed=True, slopes_only=True)
    kernel(device, "light/sunlight.comp", MARCH=False, ROUND=is_round, FIXED=dated)
    kernel(device, "light/skylight.comp", ROUND=is_round)
    kernel(device, "tiles/ridges.comp", ROUND=is_round)
    crest_kernels(device, is_round)
