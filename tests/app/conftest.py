import pytest

from tests.app.desktop import Desktop
from tests.sources.samples import hills, write


@pytest.fixture(scope="session")
def desktop():
    with Desktop() as running:
        yield running


@pytest.fixture(scope="session")
def dem(tmp_path_factory):
    return write(tmp_path_factory.mktemp("dem") / "hills ##1 %s.tif", hills(96, 128))


@pytest.fixture(scope="session")
def terrain(dem):
    import viewer

    with viewer.open(dem) as opened:
        yield opened
