from itertools import product
from types import SimpleNamespace

from tests.thinning import thinned


class Case:
    def __init__(self, test, **parameters):
        self.nodeid = f"{test}[{parameters}]"
        self.callspec = SimpleNamespace(params=parameters)


def test_every_test_stays_and_the_thorough_ones_keep_every_value():
    formats, sizes = ["tif", "png", "nc"], [1, 2, 3, 4]
    grid = [Case("tests/a/t.py::test", format=format, size=size) for format, size in product(formats, sizes)]
    others = [Case("tests/b/t.py::test", size=size) for size in sizes]
    plain = Case("tests/a/t.py::test_plain")
    *from_grid, from_others, last = thinned([*grid, *others, plain], ["tests/a"])
    assert len(from_grid) == 4
    assert {case.callspec.params["format"] for case in from_grid} == set(formats)
    assert {case.callspec.params["size"] for case in from_grid} == set(sizes)
    assert (from_others, last) == (others[0], plain)
