"""Fractions with a decimal comma and no zero in front of it, as Fortran writes them in much of the world."""

import numpy as np
import pytest

import viewer

pytestmark = pytest.mark.filterwarnings("ignore")
HEADER = "ncols{0}2\nnrows{0}2\nxllcorner{0}0\nyllcorner{0}0\ncellsize{0}{1}\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.asc", HEADER.format(" ", ",500E+02") + ",150E+01 -,250E+01\n,500E+00 ,450E+01\n"),
        ("a.asc", HEADER.format("\t", ",5E2") + "1,5\t-2,5\n,5\t4,5\n"),
        ("a.asc", HEADER.format(";", ",5E2") + "1,5;-2,5\n,5;4,5\n"),
        ("a.asc", HEADER.format(" ", "50") + "  1,5  -2,5\n   ,5   4,5\n"),
        ("a.asc", HEADER.format(" ,", "50") + "1.5 ,-2.5\n.5 ,4.5\n"),
        ("a.asc", HEADER.format(",", "50") + "1.5,-2.5\n.5,4.5\n"),
        ("a.xyz", "25 75 1,5\n75 75 -2,5\n25 25 ,5\n75 25 4,5\n"),
        ("a.xyz", ",25E2 ,75E2 ,15E1\n,75E2 ,75E2 -,25E1\n,25E2 ,25E2 ,5\n,75E2 ,25E2 ,45E1\n"),
        ("a.xyz", "25 ,75 ,1.5\n75 ,75 ,-2.5\n25 ,25 ,.5\n75 ,25 ,4.5\n"),
    ],
)
def test_a_grid(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with viewer.open(tmp_path / name) as terrain:
        assert np.allclose(terrain.elevation([(25, 75), (75, 75), (25, 25), (75, 25)]), [1.5, -2.5, 0.5, 4.5])
