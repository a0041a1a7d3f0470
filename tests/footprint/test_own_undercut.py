"""The elevation in a planner's drawpoint file. Blocks are 20 × 20 × 10 m, from z = 0 up."""

import numpy as np
import pytest

from cavesched import InputError
from cavesched.inputs.layout_file import read_drawpoints
from tests.footprint.test_footprint import BLOCK, built, model_of
from tests.inputs.test_formats import reading

ORE = model_of(np.ones((3, 3, 10)))
PLACES = [(x, y) for x in (10, 30, 50) for y in (10, 30, 50)]


def layout(elevations, header="Elevation", places=PLACES):
    z = np.resize(elevations, len(places))
    rows = (f"A{n},{x},{y},{z[n]}\n" for n, (x, y) in enumerate(places))
    return read_drawpoints(f"Name,Easting,Northing,{header}\n{''.join(rows)}".encode())


@pytest.mark.parametrize(
    ("own", "undercut"),
    [
        (layout(40), 40),
        (layout(45, "Z"), 45),
        (layout([39, 40, 41], "Undercut"), 40),
        (layout(40 / 0.3048, "RL (ft)"), 40),
    ],
)
def test_the_elevation_is_the_undercut(own, undercut):
    footprint, typed = built(ORE, own), built(ORE, own[:2], undercut=undercut)
    assert (footprint.undercut, footprint.design.undercut) == (undercut, undercut)
    assert footprint.columns.fingerprint == typed.columns.fingerprint
    assert f"The undercut is at {undercut} m, as the drawpoints lie" in footprint.notes[0]
    assert built(ORE, own[:2]).undercut == 0


def test_a_typed_undercut_comes_first_with_a_warning():
    footprint = built(ORE, layout(40), undercut=20)
    assert footprint.columns.tonnes.sum() == pytest.approx(9 * 8 * BLOCK)
    assert "set to 20 m, though the drawpoints lie at 40 m" in footprint.columns.doubts[0]


@pytest.mark.parametrize(
    ("elevations", "words"),
    [([20, 60], "between 20 and 60 m, but a cave"), (900, "spans 0 to 100")],
)
def test_elevations_that_give_no_undercut_are_refused_until_one_is_typed(elevations, words):
    with pytest.raises(InputError, match=words):
        built(ORE, layout(elevations))
    assert built(ORE, layout(elevations), undercut=20).undercut == 20


def test_a_separate_body_stays_on_the_files_level():
    grades = np.zeros((8, 3, 10))
    grades[:3, :, 4:] = grades[5:, :, 1:8] = 1
    places = [(10 + 20 * i, 10 + 20 * j) for i in range(8) for j in range(3)]
    own = layout(40, places=places)
    assert [each.elevation for each in built(model_of(grades), own).caves.values()] == [40, 40]
    assert set(built(model_of(grades), own[:2]).columns.undercut) == {10, 40}


def test_what_the_file_holds_beside_that_is_told():
    assert "Drawpoint file: Not used: 'Z'." in built(ORE, layout(0, "Z")).notes
    assert "'Level' is not used" in built(ORE, layout(2, "Level")).warnings[0]
    assert "'Mined' may mark mined-out rock" in built(ORE, layout([0, 1], "Mined")).warnings[0]
    with pytest.raises(InputError, match="Line 3, column 'Elevation': 'high' is no elevation"):
        layout(["40", "high"])


@pytest.mark.parametrize(
    ("z", "undercut"), [((300, 301, 120), [300, 301, 120]), ((400, 480, 120), None)]
)
def test_a_level_z_of_draw_columns_is_their_undercut(z, undercut):
    rows = (f"{20 * n},0,{z[n]},9000,1,{name}\n" for n, name in enumerate("AAB"))
    found = reading("x,y,elevation,tonnes,cu,sector\n" + "".join(rows))
    assert (found.data.undercut is None or found.data.undercut.tolist()) == (undercut or True)
    assert found.unused == ["elevation"] * (undercut is None)
