import os

import pytest

from tests.drivers import run_on

FRAMES = int(os.environ.get("SOAK_FRAMES", "300"))  # `make soak` runs 10,000
MEGABYTES_PER_VARIANT = 4  # a shader variant is compiled at first use and kept; there are only so many


@pytest.mark.parametrize("driver", ["llvmpipe", "zink"])
def test_nothing_fails_and_nothing_grows(driver, tmp_path):
    report = run_on(driver, "tests.soak", tmp_path, FRAMES)
    marks, checked = report["marks"], report["checked"]
    print(driver, checked, *marks, sep="\n")
    assert (
        min(checked[kind] for kind in ("elevations", "tiles", "picks", "round frames", "frames with layers"))
        > FRAMES / 20
    )
    assert len({(mark["threads"], mark["objects"]) for mark in marks}) == 1
    early, last = marks[1], marks[-1]
    variants = last["programs"] - early["programs"]
    settled = min(mark["megabytes"] for mark in marks[-2:])  # Zink frees in bursts
    assert settled - early["megabytes"] < 120 + MEGABYTES_PER_VARIANT * variants
    assert last["blocks"] - early["blocks"] < 20_000 + 200 * variants  # Python's own; a lazy import adds thousands
