"""Small sets of tiles, in every container."""

import sqlite3
from contextlib import closing

from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import write
from pyproj import Transformer

from tests.sources.tile_server import HALF

DEGREES = (10.13, 46.21, 10.52, 46.44)  # west, south, east, north: on no tile's edge
to_mercator = Transformer.from_crs(4326, 3857, always_xy=True).transform
METRES = (*to_mercator(*DEGREES[:2]), *to_mercator(*DEGREES[2:]))


def tile_at(zoom, x, y):
    """The tile that holds a Web Mercator position."""
    return zoom, int((x + HALF) / (2 * HALF) * 2**zoom), int((HALF - y) / (2 * HALF) * 2**zoom)


def covering(zooms, make):
    """{(zoom, x, y): bytes} over the area."""
    corners = [(tile_at(zoom, METRES[0], METRES[3]), tile_at(zoom, METRES[2], METRES[1])) for zoom in zooms]
    return {
        (zoom, x, y): make(zoom, x, y)
        for (zoom, left, top), (_, right, bottom) in corners
        for x in range(left, right + 1)
        for y in range(top, bottom + 1)
    }


def write_pmtiles(path, tiles, kind=TileType.PNG, **metadata):
    edges = dict(zip(("min_lon_e7", "min_lat_e7", "max_lon_e7", "max_lat_e7"), DEGREES, strict=True))
    with write(path) as writer:
        for address in sorted(tiles, key=lambda each: zxy_to_tileid(*each)):
            writer.write_tile(zxy_to_tileid(*address), tiles[address])
        header = {"tile_type": kind, "tile_compression": Compression.NONE}
        centre = {"center_zoom": 0, "center_lon_e7": 0, "center_lat_e7": 0}
        writer.finalize(header | centre | {name: round(edge * 1e7) for name, edge in edges.items()}, metadata)
    return path


def write_mbtiles(path, tiles, **metadata):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        rows = [(zoom, x, 2**zoom - 1 - y, data) for (zoom, x, y), data in tiles.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


def write_folder(folder, tiles):
    """Returns the template. Rows count from the south, as gdal2tiles has them."""
    for (zoom, x, y), data in tiles.items():
        (folder / f"{zoom}/{x}").mkdir(parents=True, exist_ok=True)
        (folder / f"{zoom}/{x}/{2**zoom - 1 - y}.png").write_bytes(data)
    return f"{folder}/{{z}}/{{x}}/{{-y}}.png"
