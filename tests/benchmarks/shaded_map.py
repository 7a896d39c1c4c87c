"""The relief of a large DEM, on its own grid."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.dems import dem


def relief(side):
    import viewer

    with tempfile.TemporaryDirectory() as folder, viewer.open(dem(side)) as terrain:
        start = time.perf_counter()
        terrain.relief(Path(folder, "relief.tif"))
        return {"seconds": time.perf_counter() - start}
