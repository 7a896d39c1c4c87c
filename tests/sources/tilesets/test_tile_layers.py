from functools import partial

import numpy as np
import pytest
from pyproj import Transformer

import viewer
from tests.sources.tile_archives import covering, write_mbtiles, write_pmtiles
from tests.sources.tile_server import centres, encoded
from viewer.cli.main import main
from viewer.layers.layer import Texels
from viewer.workspace.opening import open_workspace

UTM = {"crs": "EPSG:32632", "extent": (592_000, 5_124_000, 608_000, 5_140_000)}


def colours(x, y):
    """Red waves along x and green along y."""
    return np.stack(np.broadcast_arrays(128 + 100 * np.sin(x / 3000), 128 + 100 * np.sin(y / 3000), 60), axis=-1)


def picture_tile(zoom, x, y, side=256, kind="PNG"):
    return encoded(np.round(colours(*centres(zoom, x, y, side))).astype(np.uint8), kind)


def error_of(workspace, step):
    """The most that a window of the top layer differs from the colours at its places, found by PROJ."""
    laid, texels = workspace.stack.all[-1], Texels(8, 8, step, 20, 20)
    places = workspace.grid.to_map(texels.positions(workspace.grid))
    expected = colours(*Transformer.from_crs(32632, 3857, always_xy=True).transform(places[..., 0], places[..., 1]))
    painted = laid.layer.colours(texels, laid.style)
    assert (painted[..., 3] == 255).all()
    return np.abs(painted[..., :3] - expected).max()


@pytest.mark.parametrize(
    ("container", "side", "kind"), [("xyz", 256, "JPEG"), ("pmtiles", 512, "WEBP"), ("mbtiles", 256, "PNG")]
)
def test_tiles_lie_in_place_on_another_projection(container, side, kind, world, tmp_path):
    tiles = covering((10, 11), partial(picture_tile, side=side, kind=kind))
    world.tile = lambda *address: tiles.get(address)
    source = {
        "xyz": world.template,  # which has nothing past zoom 11, and does not say so
        "pmtiles": write_pmtiles(tmp_path / "map.pmtiles", tiles, attribution="<b>Mappers</b>"),
        "mbtiles": write_mbtiles(tmp_path / "map.mbtiles", tiles, attribution="Mappers"),
    }[container]
    workspace = open_workspace(np.zeros((160, 160), np.float32), **UTM)
    workspace.add_layer(str(source))
    assert max(error_of(workspace, step) for step in (0.05, 1, 4)) < 5
    assert len(world.tiles) < 40
    assert workspace.credit == ("" if container == "xyz" else "Mappers")
    workspace.restyle(0, visible=False)
    assert not workspace.credit
    workspace.close()


def test_a_failed_tile_is_not_painted_from_its_parent(world):
    world.tile = picture_tile
    workspace = open_workspace(np.zeros((160, 160), np.float32), world.template, **UTM)
    world.fault = lambda *_: "drop"
    with pytest.raises(viewer.ViewerError, match="cannot read"):
        error_of(workspace, 0.1)
    world.fault = lambda *_: None
    assert error_of(workspace, 0.1) < 2
    workspace.close()


def test_tiles_of_another_place_are_refused(tmp_path):
    path = write_pmtiles(tmp_path / "map.pmtiles", covering((9,), picture_tile))
    for options, words in (({}, "place on the earth"), (UTM | {"crs": "EPSG:32611"}, "another place")):
        with viewer.open(np.zeros((9, 9)), **options) as terrain, pytest.raises(viewer.ViewerError, match=words):
            terrain.add_layer(path)


@pytest.mark.slow
def test_the_command_line_draws_no_finer_zoom_than_it_is_told(world, tmp_path):
    world.tile = picture_tile
    np.save(tmp_path / "flat.npy", np.zeros((160, 160), np.float32))
    place = ["--crs", UTM["crs"], "--extent", ",".join(map(str, UTM["extent"]))]
    layer = ["--layer", world.template, "--style", "max_zoom=10"]
    assert (
        main(
            [
                "render",
                str(tmp_path / "flat.npy"),
                *place,
                *layer,
                "--resolution",
                "200x120",
                "-o",
                str(tmp_path / "a.png"),
            ]
        )
        == 0
    )
    assert {zoom for zoom, _, _ in world.tiles} == {10}
