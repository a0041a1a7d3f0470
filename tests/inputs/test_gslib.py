"""GSLIB and SGeMS grids, whose grade tells where each block belongs."""

from itertools import product

import numpy as np
import pytest

from cavesched import InputError
from tests.inputs.test_formats import reading

FIRST, SIZE = (1010, 5005, 307.5), (20, 10, 15)
STEPS = [(i, j, k) for k, j, i in product(range(2), range(3), range(4))]
ALL = {"block_count": "4x3x2", "origin": "1010, 5005, 307.5", "block_size": "20x10x15"}


def grid(header, names=("Cu", "Density"), steps=STEPS, mark=" "):
    rows = [[f"{1 + i / 10 + j / 100 + k / 1000:.4f}", "2.5"][: len(names)] for i, j, k in steps]
    return "\n".join([header, *names, *map(mark.join, rows)]) + "\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (grid("Estimate\n2 4 3 2 1010 5005 307.5 20 10 15 1"), {}),
        (grid("\n   2   4 3 2  0.101E+04 5005. 307.5 20.0 10.0 15.0").replace("\n", "\r\n"), {}),
        (grid("Estimate\n2 4 3 2 1010 5005 307.5 20 10 15", mark="\t"), {}),
        (grid("Estimate\n1 4 3 2 1010 5005 307.5 20 10 15 1", ["Cu"]), {"density": 2.5}),
        (grid("Estimate\n2 4 3 2 0 0 0 1 1 1"), ALL),
        (grid("Estimate\n2 4 3 2"), ALL | {"block_count": None}),
        (grid("grid (4x3x2)\n2"), ALL | {"block_count": None}),
        (grid("4 3 2\n1", ["Cu"]), ALL | {"block_count": None, "density": 2.5}),
        (grid("Estimate\n2", ["Cu grade", "Bulk density"]), ALL),
    ],
)
def test_each_block_is_in_its_place(text, options):
    read = reading(text, **options)
    assert read.data.centres.tolist() == (FIRST + np.array(STEPS) * SIZE).tolist()
    assert read.data.grades["Cu"] == pytest.approx(1 + np.array(STEPS) @ [0.1, 0.01, 0.001])
    assert (read.data.tonnes.sum(), read.warnings) == (24 * 3000 * 2.5, [])


def test_a_grid_turns_about_its_first_centre():
    model = reading(grid("Estimate\n2"), **ALL, rotation=90).data
    assert model.centres[[1, 4]] == pytest.approx(
        np.array([[1010, 4985, 307.5], [1020, 5005, 307.5]])
    )


@pytest.mark.parametrize(
    ("header", "asked"),
    [("Estimate\n2", [*ALL]), ("grid (4x3x2)\n2", [*ALL][1:]), ("Estimate\n2 4 3 2", [*ALL][1:])],
)
def test_what_the_file_does_not_give_is_asked_for(header, asked):
    with pytest.raises(InputError) as caught:
        reading(grid(header))
    assert [key for key in ALL if f"--{key.replace('_', '-')}" in str(caught.value)] == asked


@pytest.mark.parametrize(
    ("steps", "words"),
    [((STEPS * 3)[2:], "Realisation 3 would lack 2 blocks"), (STEPS[1:], "has 23 rows")],
)
def test_the_rows_must_fill_the_grid(steps, words):
    with pytest.raises(InputError, match=words):
        reading(grid("Estimate\n2", steps=steps), **ALL)


def test_a_files_own_coordinates_come_first():
    rows = "".join(f"{5 + 10 * i} {5 + 10 * j} {5 + 10 * k} 0.5 2\n" for i, j, k in STEPS[::-1])
    text = f"Points\n5 4 3 2 0 0 0 1 1 1 1\nX\nY\nZ\nCu\nDensity\n{rows}"
    assert reading(text).data.centres[0].tolist() == [35, 25, 15]
    with pytest.raises(InputError, match="Leave them out for this file"):
        reading(text, origin="0,0,0")
