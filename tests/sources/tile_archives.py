"""Small sets of tiles, in every container."""

import gzip
import sqlite3
from contextlib import closing
from functools import partial

import numpy as np
from pmtiles import tile as pm
from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import write
from pyproj import Transformer

from tests.sources.tile_server import HALF, height_tile

DEGREES = (10.13, 46.21, 10.52, 46.44)  # west, south, east, north: on no tile's edge
to_mercator = Transformer.from_crs(4326, 3857, always_xy=True).transform
METRES = (*to_mercator(*DEGREES[:2]), *to_mercator(*DEGREES[2:]))
PLACES = np.random.default_rng(1).uniform(np.add(METRES[:2], 900), np.add(METRES[2:], -900), (200, 2))


def plane(x, y):
    """Steep enough for green to wrap round often. Every zoom and every interpolation gives it back."""
    return 2000 + 0.02 * (x - METRES[0]) - 0.013 * (y - METRES[1])


def planar(zooms=(8, 9, 10), **how):
    return covering(zooms, partial(height_tile, surface=plane, **how))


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


def tilemap(box=DEGREES, profile="mercator", zooms=(9, 10)):
    sets = "".join(f'<TileSet href="{zoom}" order="{zoom}"/>' for zoom in zooms)
    edges = 'minx="{}" miny="{}" maxx="{}" maxy="{}"'.format(*box)
    return (
        f'<?xml version="1.0"?><TileMap version="1.0.0"><SRS>EPSG:900913</SRS><BoundingBox {edges}/>'
        f'<TileFormat extension="png"/><TileSets profile="{profile}">{sets}</TileSets></TileMap>'
    )


def plain_pmtiles(tiles):
    """The bytes of an archive with nothing compressed, and one leaf directory."""
    entries, data = [], b""
    for tile_id, tile in sorted((pm.zxy_to_tileid(*address), tile) for address, tile in tiles.items()):
        entries.append(pm.Entry(tile_id, len(data), len(tile), 1))
        data += tile
    leaf = gzip.decompress(pm.serialize_directory(entries))
    root = gzip.decompress(pm.serialize_directory([pm.Entry(entries[0].tile_id, 0, len(leaf), 0)]))
    parts = {"root": root, "metadata": b'{"encoding": "terrarium"}', "leaf_directory": leaf, "tile_data": data}
    header = {"internal_compression": pm.Compression.NONE, "tile_compression": pm.Compression.NONE, "clustered": True}
    header |= {"tile_type": pm.TileType.PNG, "min_zoom": min(tiles)[0], "max_zoom": max(tiles)[0]}
    header |= {"min_lon_e7": -1_800_000_000, "min_lat_e7": -850_000_000, "max_lon_e7": 1_800_000_000}
    header |= {"max_lat_e7": 850_000_000, "center_zoom": 0, "center_lon_e7": 0, "center_lat_e7": 0}
    offset = 127
    for name, part in parts.items():
        header |= {f"{name}_offset": offset, f"{name}_length": len(part)}
        offset += len(part)
    return pm.serialize_header(header) + b"".join(parts.values())
