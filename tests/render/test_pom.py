import numpy as np
import pytest
from scipy.ndimage import maximum_filter, minimum_filter

import viewer
from tests.terrains import quick_view
from viewer.gpu.context import current_device
from viewer.gpu.shaders import shader_source
from viewer.render.materials.lab_planes import Lab

SIZE = (300, 300)


@pytest.fixture
def lab():
    with current_device() as device:
        made = Lab(device)
        made.pitch, made.distance = np.radians(-40), 2.5
        yield made
        made.release()


def hits(lab, plane, **settings):
    for name, value in settings.items():
        lab.settings.set(f"pom.{name}", value)
    return lab.hits(plane, SIZE)


def apart(a, b):
    return np.linalg.norm(a - b, axis=-1)


def test_pom_meets_the_displaced_mesh_and_a_single_sample_does_not(lab):
    mesh = hits(lab, "displaced", steps=32)
    smooth = maximum_filter(mesh[..., 2], 3) - minimum_filter(mesh[..., 2], 3) < 0.05  # away from silhouettes
    pom, single = (np.nanmean(apart(hits(lab, plane), mesh)[smooth]) for plane in ("pom", "parallax"))
    assert smooth.mean() > 0.5
    assert pom < 0.004 and single > 4 * pom


def test_four_steps_with_secant_come_close_to_sixty_four_without(lab):
    exact = hits(lab, "pom", steps=128, secant=True)
    many, refined, few = (
        np.nanmean(apart(hits(lab, "pom", steps=steps, secant=secant), exact))
        for steps, secant in ((64, False), (4, True), (4, False))
    )
    assert refined < 3 * many and refined < few / 5


def test_the_mean_surface_does_not_sink_with_amplitude(lab):
    lab.pitch, lab.distance = np.radians(-90), 12.0
    for amplitude in (0.05, 0.3):
        assert abs(np.nanmean(hits(lab, "pom", amplitude=amplitude)[..., 1])) < 0.03 * amplitude


@pytest.mark.parametrize("secant", [False, True])
def test_both_loops_agree(lab, secant):
    early = hits(lab, "pom", secant=secant)
    lab.branchless = True
    np.testing.assert_allclose(hits(lab, "pom"), early, atol=1e-5)


@pytest.fixture(scope="module")
def slope():
    with viewer.open(np.indices((200, 200))[1] * 0.5, spacing=1) as terrain:
        yield terrain


def near_view(terrain, **settings):
    view = quick_view(terrain, materials__grass_line=-0.5, materials__snow_line=1.5, **settings)
    view.look_at((100, 100, 51.5), (101, 103, 50))
    return view


def test_without_amplitude_or_past_the_fade_the_picture_is_flats(slope):
    view = near_view(slope, pom__mode="flat")
    flat = view.render()
    for mode in ("parallax", "pom"):
        view.set("pom.mode", mode)
        view.set("pom.amplitude", 0)
        assert (view.render() == flat).all()
        view.set("pom.amplitude", 0.04)  # it fades out within the picture
        changed = (view.render() != flat).any(axis=-1)
        beyond = view.depth() > 0.02 * view._viewport.camera.focal * 1.001
        assert beyond.mean() > 0.1 and not changed[beyond].any() and changed[~beyond].mean() > 0.3


def test_amplitude_steps_and_secant_change_without_a_rebuild(slope):
    view = near_view(slope)
    before, programs = view.render(), len(current_device().programs)
    for name, value in (("pom.amplitude", 0.3), ("pom.steps", 2), ("pom.secant", False)):
        view.set(name, value)
        after = view.render()
        assert (after != before).any()
        before = after
    assert len(current_device().programs) == programs


SHOW_SHIFTS = """
out vec4 shift;
void main() {
    Ground g = ground_at(gl_FragCoord.xy);
    shift = parallax_shift(g, stamps_of(g, cover_of(g, 0.0), wobble_at(g)));
}
"""


def test_on_a_slope_the_relief_shifts_within_the_slope_and_along_the_view(slope):
    view = near_view(slope)
    view.render()
    targets, camera = view._viewport.renderer.targets, view._viewport.camera
    with targets.device as device:
        ctx, head = (
            device.ctx,
            shader_source(
                "materials/parallax.glsl",
            ),
        )
        shader = ctx.program(shader_source("screen/screen.vert"), head + SHOW_SHIFTS)
        found = ctx.simple_framebuffer((320, 200), dtype="f4")
        found.use()
        ctx.enable_only(ctx.NOTHING)
        ctx.vertex_array(shader, []).render(vertices=3)
        shifts = np.frombuffer(found.read(components=4, dtype="f4"), np.float32).reshape(200, 320, 4)
        device.rest.use()
        found.release()
    offsets = shifts[150, :, :3].astype(float)
    normal = np.array([-0.5, 1, 0]) / np.hypot(0.5, 1)
    sideways = np.cross([camera.ray(x + 0.5, 150.5) for x in range(320)], normal)
    assert np.linalg.norm(offsets, axis=1).mean() > 0.01
    assert np.abs(offsets @ normal).max() < 1e-3 and np.abs((offsets * sideways).sum(axis=1)).max() < 1e-3


def test_an_enlarged_lab_is_cleared_all_over(lab):
    lab.settings.set("antialias.samples", 1)
    lab.picture((40, 20))
    lab.device.rest.scissor = (0, 0, 1, 1)  # as the window leaves one on its screen
    between_panes = lab.picture((202, 60))[:, [49, 100, 151]]
    lab.device.rest.scissor = None
    assert (between_panes == (28, 31, 36)).all()
