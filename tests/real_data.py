"""Where the real DEMs are. docs/test-data.md says where each comes from."""

import os
from pathlib import Path

DATA = Path(os.environ.get("TERRAIN_VIEWER_DATA") or Path(__file__).parents[2] / "shared" / "data").resolve()
