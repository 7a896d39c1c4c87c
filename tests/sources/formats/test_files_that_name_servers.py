"""A local raster contacts nobody, unless it is a `.vrt` that names the server. Nor does it wait on a pipe."""

import gzip
import json
import os
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pytest
import rasterio
from numpy.testing import assert_array_equal

import viewer
from tests.sources.samples import UTM, centres, hills, opened, refused, whole, write
from tests.sources.server import RangeServer

DEM = hills()
BOUNDS = UTM.c, UTM.f - 30 * 48, UTM.c + 30 * 64, UTM.f


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (site := tmp_path / "site").mkdir()
    write(site / "dem.tif", DEM)
    with RangeServer(site) as running:
        yield running


def vrt(source, shrink=1):
    return (
        f'<VRTDataset rasterXSize="{64 // shrink}" rasterYSize="{48 // shrink}"><SRS>EPSG:32611</SRS>'
        f"<GeoTransform>{str(UTM.to_gdal())[1:-1]}</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{escape(source)}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


def wms(url):
    edges = zip(("UpperLeftX", "LowerRightY", "LowerRightX", "UpperLeftY"), BOUNDS, strict=True)
    window = "".join(f"<{name}>{value}</{name}>" for name, value in edges) + "<SizeX>64</SizeX><SizeY>48</SizeY>"
    service = f'<Service name="WMS"><ServerUrl>{url}</ServerUrl><Layers>a</Layers><SRS>EPSG:32611</SRS></Service>'
    return f"<GDAL_WMS>{service}<DataWindow>{window}</DataWindow><BandsCount>1</BandsCount></GDAL_WMS>"


def stac(url, next_page=False):
    grid = {"proj:epsg": 32611, "proj:shape": DEM.shape, "proj:transform": tuple(UTM)[:6]}
    asset = {"href": url, "type": "image/tiff; application=geotiff", "roles": ["data"], **grid}
    item = {"type": "Feature", "stac_version": "1.0.0", "stac_extensions": ["proj"], "id": "a", "geometry": None}
    item |= {"properties": {"datetime": "2020-01-01T00:00:00Z", **grid}, "assets": {"dem": asset}}
    links = [{"rel": "next", "href": url, "type": "application/geo+json"}] if next_page else []
    return json.dumps({"type": "FeatureCollection", "stac_version": "1.0.0", "features": [item], "links": links})


def tile_index(url):
    west, south, east, north = BOUNDS
    ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    tile = {"type": "Feature", "properties": {"location": url}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    crs = {"type": "name", "properties": {"name": "EPSG:32611"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": [tile]})


def files_naming(url, folder):
    """By case, the files to write. The first is the one to open; None stands for an ordinary GeoTIFF."""
    remote = f"/vsicurl/{url}"
    overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{remote}</MDI></Metadata>'
    index = f"<IndexDataset>{folder / 'index.geojson'}</IndexDataset><ResX>30</ResX><ResY>30</ResY>"
    index += "<BandCount>1</BandCount><DataType>Float32</DataType>"
    cached = f"<CachedSource><Source>{remote}</Source></CachedSource>"
    mrf = '<Raster><Size x="64" y="48" c="1"/><DataType>Float32</DataType><Compression>NONE</Compression></Raster>'
    return {
        "a VRT under another name": {"a.tif": vrt(remote)},
        "a VRT after other text": {"a.dem": "heights\n" + vrt(url)},
        "a streamed source": {"a.tif": vrt(f"/vsicurl_streaming/{url}")},
        "a disguised VRT behind a VRT": {"a.vrt": vrt("b.tif"), "b.tif": vrt(remote)},
        "WMS": {"a.xml": wms(url)},
        "WMS named as a VRT": {"a.vrt": wms(url)},
        "WMS behind a VRT": {"a.vrt": vrt("b.xml"), "b.xml": wms(url)},
        "WMTS": {"a.png": f"<GDAL_WMTS><GetCapabilitiesUrl>{url}</GetCapabilitiesUrl></GDAL_WMTS>"},
        "WCS": {"a.wcs": f"<WCS_GDAL><ServiceURL>{url}</ServiceURL><CoverageName>a</CoverageName></WCS_GDAL>"},
        "STAC": {"a.stac": stac(url)},
        "STAC with a next page": {"a.stac": stac(url, next_page=True)},
        "a tile index": {
            "a.gti": f"<GDALTileIndexDataset>{index}</GDALTileIndexDataset>",
            "index.geojson": tile_index(remote),
        },
        "a caching MRF": {"a.mrf": f"<MRF_META>{cached}{mrf}</MRF_META>"},
        "overviews": {"a.tif": None, "a.tif.ovr": vrt(remote, 2)},
        "a mask": {"a.tif": None, "a.tif.msk": wms(url)},
        "overviews in .aux.xml": {"a.tif": None, "a.tif.aux.xml": f"<PAMDataset>{overviews}</PAMDataset>"},
    }


def written(folder, files):
    folder.mkdir()
    for name, text in files.items():
        write(folder / name, DEM) if text is None else (folder / name).write_text(text, "utf-8")
    return folder / next(iter(files))


def assert_refused_in_every_role(path, folder, words):
    with pytest.raises(viewer.ViewerError, match=words):
        viewer.open(path)
    with viewer.open(write(folder / "ground.tif", DEM)) as terrain:
        for kind in (None, "data") if path.suffix in (".zip", ".gz") else (None, "data", "picture"):
            with pytest.raises(viewer.ViewerError, match=words):
                terrain.add_layer(path, kind=kind)


@pytest.mark.filterwarnings("ignore::viewer.errors.GuessWarning")
@pytest.mark.parametrize("case", files_naming("", Path()))
def test_a_file_contacts_nobody(server, tmp_path, case):
    folder = tmp_path / "files"
    path = written(folder, files_naming(server.url("dem.tif"), folder)[case])
    assert_refused_in_every_role(path, tmp_path, "may not contact unasked")
    assert server.requests == 0


@pytest.mark.parametrize("case", ["a VRT under another name", "overviews", "overviews in .aux.xml"])
def test_nor_does_one_in_an_archive(server, tmp_path, case):
    written(tmp_path / "files", files_naming(server.url("dem.tif"), tmp_path)[case])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for file in (tmp_path / "files").iterdir():
            archive.write(file, f"inner/{file.name}")
    (tmp_path / "a.vrt.gz").write_bytes(gzip.compress(vrt(server.url("dem.tif")).encode()))
    for name in ("a.zip", "a.vrt.gz"):
        assert_refused_in_every_role(tmp_path / name, tmp_path, "may not contact unasked")
    assert server.requests == 0


def test_a_vrt_still_reads_its_urls_and_the_host_program_its_own(server, tmp_path):
    url = f"/vsicurl/{server.url('dem.tif')}"
    path = written(tmp_path / "files", {"a.vrt": vrt("b.vrt"), "b.vrt": vrt(url), "c.tif": vrt(url)})
    with viewer.open(write(tmp_path / "ground.tif", DEM)) as terrain:
        assert_array_equal(terrain.add_layer(path).sample(centres(DEM.shape)), DEM.ravel())
    with rasterio.open(path.with_name("c.tif")) as file:
        assert_array_equal(whole(opened(file)), DEM)


def test_a_tile_index_never_reads_a_lost_tile_as_zeros(tmp_path):
    folder = tmp_path / "files"
    path = written(folder, files_naming("", folder)["a tile index"] | {"index.geojson": tile_index("dem.tif")})
    refused(path, r"dem\.tif, which does not exist")
    write(folder / "dem.tif", DEM)
    assert_array_equal(whole(opened(path)), DEM)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
@pytest.mark.parametrize("pipe", ["a.tif", "source.tif", "a.tif.ovr", "a.tif.aux.xml", "a.tfw", "a.prj", "a.kmz"])
def test_a_pipe_is_refused_at_once(tmp_path, pipe):
    os.mkfifo(tmp_path / pipe)
    path = tmp_path / (pipe if pipe == "a.kmz" else "a.tif")
    if pipe == "source.tif":
        (path := tmp_path / "a.vrt").write_text(vrt(pipe))
    elif not path.exists():
        write(path, DEM)
    assert_refused_in_every_role(path, tmp_path, "a pipe or a device")
