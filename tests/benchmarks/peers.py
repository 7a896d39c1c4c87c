"""What the peers do, each in a process of its own."""

import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.dems import CELL, dem
from tests.benchmarks.scenes import FOV, SIZE, close_orbit, orbit


def read(side):
    import rasterio

    with rasterio.open(dem(side)) as file:
        return file.read(1)


def pyvista_plotter(side):
    import pyvista

    grid = pyvista.ImageData(dimensions=(side, side, 1), spacing=(CELL, CELL, 1), origin=(CELL / 2, CELL / 2, 0))
    grid["elevation"] = read(side)[::-1].ravel()
    mesh = grid.warp_by_scalar("elevation")
    plotter = pyvista.Plotter(off_screen=True, window_size=SIZE)
    plotter.add_mesh(mesh, cmap="terrain", show_scalar_bar=False)
    plotter.disable_anti_aliasing()
    plotter.camera.view_angle = FOV
    plotter.camera_position = (*next(orbit(side)), (0, 0, 1))
    plotter.show(auto_close=False)
    return plotter, mesh


def pyvista_orbit(side, every):
    """First picture, then every so many of each orbit's frames; each is drawn once and read back."""
    from vtkmodules.vtkCommonCore import vtkUnsignedCharArray

    plotter, _ = pyvista_plotter(side)
    window, pixels = plotter.render_window, vtkUnsignedCharArray()

    def read_back():
        window.GetPixelData(0, 0, SIZE[0] - 1, SIZE[1] - 1, 1, pixels, 0)

    read_back()
    first, camera = time.time(), plotter.renderer.GetActiveCamera()

    def frame(eye, target):
        start = time.perf_counter()
        camera.SetPosition(*eye)
        camera.SetFocalPoint(*target)
        plotter.renderer.ResetCameraClippingRange()
        window.Render()
        read_back()
        return time.perf_counter() - start

    close, whole = ([frame(*pair) for pair in list(path(side))[1::every]] for path in (close_orbit, orbit))
    return {"first_picture_at": first, "close": np.median(close), "whole": np.median(whole)}


def forge3d_first_picture(side):
    import forge3d

    with (
        tempfile.TemporaryDirectory() as folder,
        forge3d.open_viewer_async(*SIZE, terrain_path=dem(side), timeout=120) as window,
    ):
        window.snapshot(Path(folder) / "first.png", *SIZE)
        return {"first_picture_at": time.time()}


def vtk_pick(side):
    from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator
    from vtkmodules.vtkRenderingCore import vtkCellPicker

    plotter, _ = pyvista_plotter(side)
    locator, picker = vtkStaticCellLocator(), vtkCellPicker()
    locator.SetDataSet(plotter.mapper.GetInput())
    locator.BuildLocator()
    picker.AddLocator(locator)
    times = []
    for x, y in np.random.default_rng(0).uniform((400, 250), (880, 450), (200, 2)):
        start = time.perf_counter()
        assert picker.Pick(x, y, 0, plotter.renderer)
        times.append(time.perf_counter() - start)
    return {"pick": np.median(times)}


def embree_scene(heights):
    from embreex import mesh_construction, rtcore, rtcore_scene

    side = len(heights)
    row, column = np.indices(heights.shape)
    vertices = np.stack([(column + 0.5) * CELL, (side - row - 0.5) * CELL, heights], -1).reshape(-1, 3)
    corner = (row * side + column)[:-1, :-1].reshape(-1, 1)
    triangles = (corner + np.array([0, 1, side + 1, 0, side + 1, side])).reshape(-1, 3)
    scene = rtcore_scene.EmbreeScene(rtcore.EmbreeDevice())
    mesh_construction.TriangleMesh(scene, vertices.astype(np.float32), triangles.astype(np.int32))
    return scene
