"""No data file makes the program ask a server for anything, or wait on a pipe."""

import json
import os
import socket
import sqlite3
import threading
import zipfile
from contextlib import closing, suppress

import pyogrio
import pytest
import shapely

from tests.layers.vectors.vector_inputs import at, found, guesses, lonlat, write
from viewer.errors import ViewerError
from viewer.marks.point_files import read_features

pytestmark = pytest.mark.filterwarnings("ignore")
POINT = '"type": "Point", "coordinates": [{}, {}]'.format(*at(9, 9))
LINK = '{"type": "link", "properties": {"href": "URL/crs", "type": "proj4"}}'
VRT = (
    '<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>URL/a.json</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
)
PLACEMARK = "<Point><coordinates>{},{}</coordinates></Point></Placemark>".format(*lonlat(9, 9))
GML = (
    '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:gml="http://www.opengis.net/gml" '
    'xmlns:a="urn:a" '
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xlink="http://www.w3.org/1999/xlink" '
    "xsi:schemaLocation="
    '"urn:a URL/wfs?SERVICE=WFS&amp;VERSION=1.0.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:b">'
    '<gml:featureMember><a:b><a:c xlink:href="URL/other.gml#c"/><a:at><gml:Point srsName="URL/crs">'
    "<gml:coordinates>{},{}</gml:coordinates></gml:Point></a:at></a:b></gml:featureMember></wfs:FeatureCollection>"
).format(*at(9, 9))
READABLE = {
    "link.geojson": f'{{{POINT}, "crs": {LINK}}}',
    "url.geojson": f'{{{POINT}, "CRS": {{"type": "URL", "properties": {{"url": "URL/crs"}}}}}}',
    "escaped.geojson": f'{{{POINT}, "c\\u0072s": {LINK}}}',
    "name.geojson": f'{{{POINT}, "crs": {{"type": "name", "properties": {{"name": "URL/crs"}}}}}}',
    "inner.geojson": f'{{"type": "Feature", "properties": {{}}, "geometry": {{{POINT}, "crs": {LINK}}}}}',
    "a.gml": GML,
    "a.kml": (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><NetworkLink><Link><href>URL/a.kml</href></Link>'
        f"</NetworkLink><Placemark><styleUrl>URL/styles.kml#a</styleUrl>{PLACEMARK}</Document></kml>"
    ),
    "doctype.kml": f'<!DOCTYPE kml SYSTEM "URL/kml.dtd"><kml><Placemark>{PLACEMARK}</kml>',
}
OTHERS = {
    "path.geojson": f'{{{POINT}, "crs": {{"type": "name", "properties": {{"name": "/vsicurl/URL/crs"}}}}}}',
    "lax.geojson": f"{{{POINT}, 'crs' /* a */ : {LINK}}}",
    "a.topojson": f'{{"type": "Topology", "crs": {LINK}, "arcs": [], "objects": {{"a": {{{POINT}}}}}}}',
    "a.geojsonl": f'{{{POINT}, "crs": {LINK}}}\n' * 2,
    "esri.json": '{"geometryType": "esriGeometryPoint", "spatialReference": {"wkt": "URL/crs"}, "features": []}',
    "pipeline.json": '{"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline ! read URL/a.json"}',
    "entity.gml": '<!DOCTYPE a [<!ENTITY b SYSTEM "URL/b">]>' + GML.replace("<a:at>", "&b;<a:at>"),
    "wfs.gml": "<OGRWFSDataSource><URL>URL/wfs</URL></OGRWFSDataSource>",
    "a.vrt": VRT,
    **{f"vrt{ending}": VRT for ending in (".gml", ".dxf", ".mif", ".gmt", ".dgn", ".gdb", ".gpx", ".xml", ".000")},
    **{f"json{ending}": f'{{{POINT}, "crs": {LINK}}}' for ending in (".gml", ".dxf", ".gmt", ".dgn", ".gdb", ".gpx")},
    **{f"gml{ending}": GML for ending in (".dxf", ".mif", ".gpx", ".jml", ".osm", ".pbf")},
}


class Listener:
    """Counts the connections to a loopback port, and closes each at once."""

    def __init__(self):
        self.count = 0
        self.socket = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.socket.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                with self.socket.accept()[0]:
                    self.count += 1

    def filled_in(self, text):
        return text.replace("URL/", f"{self.url}/")


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    listener = Listener()
    yield listener
    listener.socket.close()


def attempt(terrain, path):
    with suppress(ViewerError):
        terrain.add_layer(path)
    with suppress(ViewerError):
        read_features(path, terrain._workspace.field)


def test_the_listener_sees_what_pyogrio_alone_would_do(tmp_path, server):
    (path := tmp_path / "a.geojson").write_text(server.filled_in(READABLE["link.geojson"]))
    with suppress(RuntimeError):
        pyogrio.read_info(path)
    for _ in range(100):
        if not server.count:
            threading.Event().wait(0.05)
    assert server.count


@pytest.mark.parametrize("name", READABLE)
def test_a_file_with_links_opens_without_them(tmp_path, terrain, server, name, monkeypatch):
    monkeypatch.setenv("GML_SKIP_RESOLVE_ELEMS", "NONE")
    monkeypatch.setenv("LIBKML_EXTERNAL_STYLE", "YES")
    (path := tmp_path / name).write_text(server.filled_in(READABLE[name]))
    (tmp_path / "a.xsd").write_text(
        f'<schema xmlns="http://www.w3.org/2001/XMLSchema"><include schemaLocation="{server.url}/b.xsd"/></schema>'
    )
    terrain.add_layer(path)
    (point,) = read_features(path, terrain._workspace.field).points
    assert found(terrain, at(9, 9)) and (point.x, point.y) == pytest.approx(at(9, 9))
    assert "followed" in guesses(terrain) or name == "doctype.kml"
    assert not server.count


@pytest.mark.parametrize("name", OTHERS)
def test_nothing_else_is_followed_either(tmp_path, terrain, server, name):
    (path := tmp_path / name).write_text(server.filled_in(OTHERS[name]))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(path, name)
    attempt(terrain, path)
    attempt(terrain, tmp_path / "a.zip")
    assert not server.count


@pytest.mark.parametrize("ending", [".gpkg", ".sqlite"])
def test_a_virtual_table_is_refused(tmp_path, terrain, server, ending):
    path = write(tmp_path / f"a{ending}", [shapely.Point(9, 9)])
    sql = f"CREATE VIRTUAL TABLE b USING VirtualOGR('{server.url}/a.json')"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'b', 'b', 0, ?)", [sql])
    with pytest.raises(ViewerError, match="not followed"):
        terrain.add_layer(path)
    assert not server.count


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no named pipes among its files")
@pytest.mark.parametrize("name", ["a.csv", "a.geojson", "a.gpx", "a.gpkg", "a.kmz", "a.tab", "a.gdb", "b.dbf", "b.cpg"])
def test_a_pipe_or_a_device_is_refused(tmp_path, terrain, name):
    write(tmp_path / "b.shp", [shapely.Point(9, 9)], n=[1])
    path = tmp_path / ("b.shp" if name.startswith("b") else name)
    for make in (os.mkfifo, lambda link: os.symlink(os.devnull, link)):
        (tmp_path / name).unlink(missing_ok=True)
        make(tmp_path / name)
        with pytest.raises(ViewerError, match=r"pipe|device"):
            terrain.add_layer(path)
        with pytest.raises(ViewerError, match=r"pipe|device"):
            read_features(path, terrain._workspace.field)


@pytest.mark.skipif(os.name != "posix", reason="it needs a shell's process substitution")
def test_a_pipe_with_a_writer_is_read(terrain):
    reader, writer = os.pipe()
    os.write(writer, json.dumps({"type": "Point", "coordinates": lonlat(9, 9)}).encode())
    threading.Timer(0.05, os.close, [writer]).start()
    assert len(read_features(f"/dev/fd/{reader}", terrain._workspace.field).points) == 1
    os.close(reader)
