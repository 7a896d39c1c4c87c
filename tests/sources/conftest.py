import pytest

from viewer.sources import opening, survey


@pytest.fixture(params=["whole", "streamed"])
def held(request, monkeypatch):
    """Both ways of holding a file."""
    if request.param == "streamed":
        monkeypatch.setattr(opening, "IN_MEMORY_SAMPLES", 0)
        monkeypatch.setattr(survey, "_SMALL", 0)
