import ctypes
import os
import sys

import pytest

from tests.real_data import DATA
from tests.thinning import thinned

# Have Mesa refuse whatever is past the version that the viewer promises to run on.
os.environ.setdefault("MESA_GL_VERSION_OVERRIDE", "4.3")
os.environ.setdefault("MESA_GLSL_VERSION_OVERRIDE", "430")

if sys.platform == "win32":
    # Wine starts its desktop for the first window. If that were a child's, it would keep the child's pipes open.
    ctypes.windll.user32.GetDesktopWindow()


def pytest_addoption(parser):
    meaning = "run one case of each test, and under these paths, with spaces between them, each value of each parameter"
    parser.addoption("--thin", metavar="PATHS", help=meaning)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: seconds spent on a driver, a soak or a picture; .ci/versions skips it")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    """Marks come before -m and -k have their say, and thinning after."""
    for item in items:
        if hasattr(item.module, "run_on"):  # it starts a process on one of the drivers
            item.add_marker("slow")
    yield
    if (thorough := config.getoption("thin")) is not None:
        kept = thinned(items, thorough.split())
        config.hook.pytest_deselected(items=list(set(items) - set(kept)))
        items[:] = kept


@pytest.fixture(autouse=True, scope="session")
def _private_folders(tmp_path_factory):
    """Keep tests out of the user's cache and state."""
    os.environ["TERRAIN_VIEWER_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["TERRAIN_VIEWER_STATE"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture
def no_default_bundle(monkeypatch):
    """For a test that reads or sets this option through rasterio, which on Windows fails on an accent in its path."""
    monkeypatch.delenv("GDAL_CURL_CA_BUNDLE", raising=False)


@pytest.fixture(scope="session")
def data():
    """The folder of real DEMs."""
    if not DATA.is_dir():
        pytest.skip(f"the real DEMs are not in {DATA}; see docs/test-data.md")
    return DATA
