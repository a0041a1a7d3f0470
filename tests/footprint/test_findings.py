"""What is large is a warning that stays with the columns, and what is small a note."""

import io

import numpy as np
import pytest

from cavesched import InputError
from cavesched.scheduling import storage
from tests.footprint.test_footprint import built as built_plainly
from tests.footprint.test_footprint import model_of

GOLD_PER_TONNE = 0.7 * 1990 / 31.1034768  # for each g/t


def built(grades, **given):
    return built_plainly(model_of(grades), **given)


def test_one_whole_body_has_no_warning():
    assert built(np.pad(np.ones((4, 4, 5)), [(1, 1), (1, 1), (0, 0)])).warnings == []


def test_a_body_on_another_level_is_named_with_its_value():
    """A block of 1 % is worth 0.8 M$."""
    grades = np.zeros((12, 5, 30))
    grades[:5, :, :4] = grades[8:, :4, 25:28] = 1
    footprint = built(grades, other_bodies=False)
    warning, edge = footprint.warnings
    assert warning.startswith("Another ore body") and "about 38.4 M$" in warning
    assert "east 200 m, north 40 m, from an undercut at 250 m" in warning
    arrays = storage.unpacked(io.BytesIO(storage.packed(storage.columns_arrays(footprint.columns))))
    assert storage.columns_from(arrays).doubts == (warning, edge)


def test_a_second_lift_is_valued_without_the_first():
    grades = np.zeros((4, 4, 12))
    grades[:, :, :2] = grades[:, :, 8:] = 1
    warning, _ = built(grades, max_height=60).warnings
    assert warning.startswith("More ore lies below this cave: about 25.6 M$")


def test_a_small_body_is_only_a_note():
    grades = np.zeros((26, 20, 1))
    grades[:20] = grades[23:, :3] = 1
    footprint = built(grades)
    assert footprint.warnings[:-1] == [] and "worth 7.20 M$" in footprint.notes[0]


def test_a_thin_model_and_its_waste():
    thin, waste, _ = built(np.ones((4, 4, 3)), min_height=100, waste_density=2.5).warnings
    assert "reaches 30 m above the undercut" in thin and "at least 100 m" in thin
    assert "1.12 Mt of the draw, or 70 %" in waste
    with pytest.raises(InputError, match=r"(?s)No column pays.*thinner than the minimum"):
        built(np.full((4, 4, 3), 0.3), min_height=100)


def test_what_an_idle_metal_would_add_is_what_counting_it_gives():
    grades = np.tile([1.0, 0.5, 0.19, 0], (4, 4, 1))
    footprint = built(grades)
    (gold,) = footprint.unpriced
    # With gold, the third slice pays too.
    assert gold.gain == pytest.approx(16e4 * (1.69 / 2 * GOLD_PER_TONNE - 1))
    counted = built(grades, **{"economics.by_products": "Au"})
    assert (counted.net_value, counted.unpriced) == (pytest.approx(gold.value + gold.gain), [])
    with pytest.raises(InputError, match=r"(?s)No column pays.*Au is in the data.*by_products=Au"):
        built(np.full((4, 4, 2), 0.19))


def test_a_footprint_that_the_model_cuts_off_says_where():
    grades = np.zeros((7, 7, 5))
    grades[1:, 2:5] = 1
    (warning,) = built(grades).warnings
    assert "edge of the block model to the east, at 3 paying drawpoints" in warning
    assert built(grades, box=[0, 0, 115, 140]).warnings == []
    assert "all round, at 12 paying" in built(np.ones((4, 4, 5))).warnings[0]
    grades[6] = 0  # waste at the edge is no doubt, even where it is kept
    assert not any("edge" in each for each in built(grades, economic_only=False).warnings)
