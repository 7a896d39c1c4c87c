import pytest

from viewer.sources import open_raster
from viewer.sources.values import survey


@pytest.fixture(params=["whole", "streamed"])
def held(request, monkeypatch):
    """Both ways of holding a file."""
    if request.param == "streamed":
        monkeypatch.setattr(open_raster, "IN_MEMORY_SAMPLES", 0)
        monkeypatch.setattr(survey, "_SMALL", 0)
