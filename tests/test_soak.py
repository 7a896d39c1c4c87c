import os

import pytest

from tests.drivers import SETUPS, run_on
from tests.soak import MOST_SCREEN_PASSES

FRAMES = int(os.environ.get("SOAK_FRAMES", "300"))  # `make soak` runs 10,000
MOST_OTHER_PROGRAMS = 100  # every variant of the kernels and of the meshes' programs


@pytest.mark.parametrize("setup", SETUPS, ids=str)
def test_nothing_fails_and_nothing_grows(setup, tmp_path):
    report = run_on(setup, "tests.soak", tmp_path, FRAMES)
    marks, checked = report["marks"], report["checked"]
    print(setup, checked, *marks, sep="\n")
    assert (
        min(checked[kind] for kind in ("elevations", "tiles", "picks", "round frames", "frames with layers"))
        > FRAMES / 20
    )
    assert len({(mark["threads"], mark["objects"]) for mark in marks}) == 1
    for mark in marks:
        assert mark["screen passes"] <= MOST_SCREEN_PASSES
        assert mark["cached programs"] - mark["screen passes"] <= MOST_OTHER_PROGRAMS
        assert mark["programs"] <= mark["cached programs"] + 1  # the driver keeps one that is released while in use
    # A driver's own caches come and go, so one mark may be 100 MB from the next.
    early = max(mark["megabytes"] for mark in marks[:2])
    late = min(mark["megabytes"] for mark in marks[-2:])
    assert late - early < 150
    assert marks[-1]["blocks"] - marks[1]["blocks"] < 20_000  # Python's own; a lazy import adds thousands
