"""Which servers a scene names, and that a layer contacts its own only once it is shown and allowed."""

import json
import pickle
import tomllib

import numpy as np
import pytest
import tomli_w

import viewer
from tests.sources.samples import write
from tests.sources.server import RangeServer
from tests.sources.tile_server import TileServer, encoded
from viewer.cli.main import main
from viewer.layers.stack import Laid, Unopened
from viewer.workspace.known_servers import KnownServers
from viewer.workspace.opening import open_trusting, open_workspace
from viewer.workspace.recovery import Autosave
from viewer.workspace.scene import Pose
from viewer.workspace.scene_file import load_scene
from viewer.workspace.servers import UnknownServerError, servers_of

PLACE = [(400_450, 3_799_700)]


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("TERRAIN_VIEWER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TERRAIN_VIEWER_STATE", str(tmp_path / "state"))


@pytest.fixture
def tiles():
    with TileServer(lambda *_: encoded(np.full((256, 256, 3), (255, 0, 0), np.uint8))) as server:
        yield server


@pytest.fixture
def files(tmp_path):
    """Serves earlier.tif, which is 10 m lower than the `dem`."""
    (tmp_path / "served").mkdir()
    write(tmp_path / "served" / "earlier.tif", np.full((20, 30), 90, "f4"))
    with RangeServer(tmp_path / "served") as server:
        yield server


def host(url):
    return url.split("/")[2]


def scene_of(folder, *layers, **parts):
    tables = {"format": 2, "sources": ["dem.tif"], "layers": [{"source": s, "style": style} for s, style in layers]}
    (folder / "scene.toml").write_text(tomli_w.dumps(tables | parts))
    return folder / "scene.toml"


def vrt(path, *members):
    sources = "".join(f"<SimpleSource><SourceFilename>{each}</SourceFilename></SimpleSource>" for each in members)
    place = "<SRS>EPSG:32611</SRS><GeoTransform>400000,30,0,3800000,0,-30</GeoTransform>"
    band = f'<VRTRasterBand dataType="Float32">{sources}</VRTRasterBand>'
    path.write_text(f'<VRTDataset rasterXSize="30" rasterYSize="20">{place}{band}</VRTDataset>', "utf-8")
    return str(path)


@pytest.mark.parametrize(
    ("location", "servers"),
    [
        ("https://me:SECRET@Example.org:8443/a.tif?key=SECRET", ["example.org:8443"]),
        ("https://{s}.example.org/s3/{z}/{x}/{y}.png", ["{s}.example.org"]),
        ("s3://bucket/http://a.tif", ["s3://bucket"]),
        ("http://one.example\\@two.example/a.tif", ["one.example", "two.example"]),
        ("pmtiles://https://example.org/a.pmtiles", ["example.org"]),
        ("alpine", []),
        ("no such file.json", []),
    ],
)
def test_a_server_is_named_without_secrets(location, servers):
    assert list(servers_of(location)) == servers


def test_local_files_stand_for_the_servers_that_they_name(tmp_path, dem):
    inner = vrt(tmp_path / "inner.vrt", "/vsis3/bucket/a.tif", "/vsizip//vsicurl/https://b.example/a.zip/a.tif", dem)
    outer = vrt(tmp_path / "outer.vrt", "/vsicurl?url=https%3A%2F%2Fa.example%2Fa.tif", inner)
    assert set(servers_of(outer)) == {"a.example", "b.example", "s3://bucket"}
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        (tmp_path / "any").write_text(json.dumps({"tiles": ["https://c.example/{z}/{x}/{y}"]}), encoding)
        assert servers_of(str(tmp_path / "any"), str(dem)) == ("c.example",)
    (tmp_path / "lax.vrt").write_bytes(b'{"name": "\xff\n", "tiles": ["https://d.example/{z}/{x}/{y}"]}')
    assert servers_of(f"pmtiles://{tmp_path / 'lax.vrt'}") == ("d.example",)
    assert servers_of(vrt(tmp_path / "service.vrt", "EEDAI:projects/SECRET")) == ("EEDAI",)


@pytest.mark.parametrize("hidden", [{"visible": False}, {"opacity": 0.0}, {"visible": "off"}])
def test_hidden_layers_contact_nobody_and_info_lists_them(tmp_path, dem, tiles, files, capsys, hidden):
    (tmp_path / "map.json").write_text(json.dumps({"tiles": [tiles.template]}))
    url = files.url("earlier.tif")
    sources = [tiles.template + "?key=SECRET", "map.json", url, vrt(tmp_path / "far.vrt", f"/vsicurl/{url}")]
    path = scene_of(tmp_path, *((source, hidden) for source in sources), (url, hidden | {"kind": "difference"}))
    assert main(["info", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["servers"] == [host(tiles.root), host(url)]
    assert main(["info", str(path)]) == 0
    printed = capsys.readouterr()
    assert host(tiles.root) in printed.out and "SECRET" not in printed.out and not printed.err
    with viewer.open(path) as terrain, pickle.loads(pickle.dumps(terrain)) as copy:
        assert len({layer.name for layer in copy.layers}) == 5
        assert not hasattr(terrain.profile([*PLACE, (400_600, 3_799_600)]), "before")
        terrain.layers[0].set("name", "Map")
        terrain.layers[0].set("name", None)
        terrain.relief(tmp_path / "relief.tif")
        terrain.save(tmp_path / "again.toml")
    assert len(load_scene(tmp_path / "again.toml").layers) == 5
    assert not tiles.seen and not files.requests


def test_a_hidden_layer_opens_when_it_is_shown_or_sampled(tmp_path, dem, files):
    url = files.url("earlier.tif")
    path = scene_of(tmp_path, (url, {"visible": False}), (url, {"opacity": 0.0, "kind": "difference"}))
    with viewer.open(path) as terrain:
        data, change = terrain.layers
        assert data.sample(PLACE) == [90] and not terrain._workspace.unsaved and not terrain._workspace.stack.shown
        change.set("opacity", 0.5)
        change.set("visible", False)  # once open, a hidden difference goes on serving the profile
        assert terrain.profile([*PLACE, (400_600, 3_799_600)]).before == pytest.approx(90)


def test_showing_a_layer_that_will_not_open_fails_and_leaves_it_hidden(tmp_path, dem, files):
    with viewer.open(scene_of(tmp_path, (files.url("gone.tif"), {"visible": False}))) as terrain:
        with pytest.raises(viewer.ViewerError, match=r"gone\.tif"):
            terrain.layers[0].set("visible", True)
        assert not terrain._workspace.unsaved
        with pytest.raises(viewer.ViewerError, match=r"gone\.tif"):
            terrain.layers[0].sample(PLACE)
        with pytest.raises(viewer.ViewerError, match=r"gone\.tif"):
            terrain.add_layer(files.url("gone.tif"), visible=False)


def test_undo_and_recovery_keep_a_hidden_layer_closed(tmp_path, dem, tiles):
    workspace = open_workspace(scene_of(tmp_path, (tiles.template, {"visible": False})))
    workspace.delete("layers", 0)
    workspace.turn_to(workspace.history.undone())
    workspace.restyle(0, name="Map")
    assert workspace.ready_for(workspace.history.undone().present)
    autosave = Autosave()
    autosave.update(workspace, lambda: Pose((0, 0, 9), (0, 1, 0)))
    (kept,) = (tmp_path / "state" / "recovery").glob("*.toml")
    assert open_workspace(kept).stack.layers == (Unopened("Map", workspace.stack.layers[0].style, (host(tiles.root),)),)
    autosave.close()
    assert not tiles.seen


def test_an_overlay_with_no_opacity_opens_when_a_view_gives_it_some(tmp_path, dem, tiles):
    with viewer.open(scene_of(tmp_path, overlay=tiles.template, settings={"overlay.opacity": 0.0})) as terrain:
        view = terrain.view((48, 32))
        bare = view.render()[16, 24].astype(int)
        assert not tiles.seen
        view.set("overlay.opacity", 1)
        red, green, _ = view.render()[16, 24].astype(int)
        assert red > 2 * green and bare[0] < 2 * bare[1]


def test_an_overlay_that_fails_once_it_is_shown_does_not_stop_later_edits(tmp_path, dem, files):
    workspace = open_workspace(scene_of(tmp_path, overlay=files.url("gone.tif"), settings={"overlay.opacity": 0.0}))
    with pytest.raises(viewer.ViewerError, match=r"gone\.tif"):
        workspace.settings.set("overlay.opacity", 1)
    workspace.add_layer(str(dem))
    assert len(workspace.stack.shown) == 1


def test_only_trusted_servers_are_contacted_and_the_scene_loses_nothing(tmp_path, dem, tiles, files):
    url = files.url("earlier.tif")
    path = scene_of(tmp_path, (url, {"colormap": "magma"}), overlay=tiles.template)
    allowed = set()
    workspace = open_trusting(allowed.__contains__, path, None, {})
    assert [type(state) for state in workspace.stack.all] == [Unopened, Unopened]
    workspace.save(tmp_path / "again.toml")
    assert tomllib.loads((tmp_path / "again.toml").read_text()) == tomllib.loads(path.read_text())
    assert workspace.ready_for(workspace.scene) and not files.requests
    allowed.add(host(url))
    assert not workspace.ready_for(workspace.scene)
    workspace.turn_to(workspace.history)
    assert [type(state) for state in workspace.stack.all] == [Unopened, Laid] and not tiles.seen


def test_heights_on_an_unknown_server_name_all_that_the_scene_needs_at_once(tmp_path, tiles, files):
    url = files.url("earlier.tif")
    source = vrt(tmp_path / "far.vrt", f"/vsicurl/{url}")
    path = scene_of(tmp_path, (tiles.template, {}), ("http://127.0.0.1:1/a.tif", {"visible": False}), sources=[source])
    with pytest.raises(UnknownServerError) as caught:
        open_trusting(lambda _: False, path, None, {})
    assert caught.value.servers == (host(url), host(tiles.root))
    assert not tiles.seen and not files.requests


def test_materials_and_polygons_are_never_fetched(tmp_path, dem, files):
    with pytest.raises(viewer.ViewerError, match="material"):
        viewer.open(scene_of(tmp_path, settings={"materials.rock": files.url("rock.zip")}))
    viewer.open(scene_of(tmp_path, ("dem.tif", {"kind": "difference", "within": files.url("a.geojson")}))).close()
    assert not files.requests


def test_answers_are_remembered_without_secrets(tmp_path):
    first, second = KnownServers(), KnownServers()
    first.answer(["no.example", "later.example"], allowed=False)
    second.note_named("https://me:SECRET@later.example/a.tif?SECRET")
    second.allow_for_now(["once.example"])
    second.answer(["yes.example"], allowed=True)
    stored = tmp_path / "state" / "servers.json"
    assert json.loads(stored.read_text()) == {"no.example": False, "later.example": True, "yes.example": True}
    assert KnownServers().has_answer("no.example") and not KnownServers().allows("no.example")
    stored.write_text("[1]")
    assert not KnownServers().has_answer("yes.example")
