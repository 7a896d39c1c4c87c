import os
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# Have Mesa refuse whatever is past the version that the viewer promises to run on.
os.environ.setdefault("MESA_GL_VERSION_OVERRIDE", "4.3")
os.environ.setdefault("MESA_GLSL_VERSION_OVERRIDE", "430")


@pytest.fixture(autouse=True, scope="session")
def _private_folders(tmp_path_factory):
    """Keep tests out of the user's cache and state."""
    os.environ["TERRAIN_VIEWER_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["TERRAIN_VIEWER_STATE"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session")
def data():
    """The folder of real DEMs."""
    if not DATA.is_dir():
        pytest.skip("the real DEMs are not in ../shared/data")
    return DATA
