import io

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched import InputError
from cavesched.footprint.build import build_footprint
from cavesched.footprint.design import suggest_design
from cavesched.footprint.mixing import mixing_matrix
from cavesched.footprint.stack import build_stack
from cavesched.inputs.blocks.lattice import rotated
from cavesched.inputs.reading import read
from cavesched.mine.blocks import BlockModel
from cavesched.reports.csv_files import columns_csv, footprint_slices_csv

BLOCK = 20 * 20 * 10 * 2.5
# A tonne earns 100 for each per cent of copper, and costs 20.
TERMS = {"price": 10_000, "price_unit": "t", "recovery": 1, "selling_cost": 0, "opening_cost": 0}
PLAIN = {
    "mixing": False,
    "min_height": 10,
    "slice_height": 10,
    **{f"economics.{k}": v for k, v in TERMS.items()},
}


def model_of(grades, rotation=0.0):
    """Blocks of 20 × 20 × 10 m from an array of grades; those below 0 are absent."""
    index = np.argwhere(~(grades < 0))
    centres = (index + 0.5) * (20, 20, 10)
    centres[:, :2] = rotated(centres[:, :2], -rotation)
    sizes, copper = np.tile([20.0, 20, 10], (len(index), 1)), grades[tuple(index.T)]
    metals, units = {"Cu": copper, "Au": copper / 2}, {"Cu": "%", "Au": None}
    return BlockModel(centres, sizes, np.full(len(index), BLOCK), metals, units, rotation)


def built(model, own=None, **given):
    design = suggest_design(model, PLAIN | given)
    return build_footprint(build_stack(model, design, own), design)


@settings(max_examples=25)
@given(
    st.sampled_from([0, 33.0]),
    st.sampled_from([0, 33, -71.5]),
    st.sampled_from(["square", "staggered"]),
    st.floats(7, 45),
    st.floats(3, 25),
)
def test_any_layout_conserves_tonnes_and_metal(turn, rotation, pattern, spacing, height):
    model = model_of(np.random.default_rng(0).uniform(-0.2, 1, (5, 4, 6)), turn)
    layout = {"pattern": pattern, "spacing_x": spacing, "spacing_y": 17, "rotation": rotation}
    given = {f"layout.{key}": value for key, value in layout.items()}
    stack = build_stack(model, suggest_design(model, {**given, "slice_height": height}))
    assert stack.tonnes.sum() == pytest.approx(model.tonnes.sum(), rel=1e-4)
    assert stack.metal["Cu"].sum() == pytest.approx(model.tonnes @ model.grades["Cu"], rel=1e-4)
    assert stack.volume.max() <= spacing * 17 * height * (1 + 1e-6)


def test_overlap_by_hand():
    grades = np.array([1.0, 0.4, 1.0]).reshape(3, 1, 1)
    columns = built(model_of(grades), **{"layout.spacing_x": 30}).columns
    assert columns.tonnes == pytest.approx([1.5 * BLOCK] * 2)
    assert columns.grade == pytest.approx([(1 + 0.4 / 2) / 1.5] * 2)


def test_own_drawpoints_share_the_ground_between_them():
    xy = np.indices((4, 4)).reshape(2, -1).T * 15 + 22.5
    ids = np.array([f"P{n}" for n in range(16)])
    footprint = built(model_of(np.ones((5, 5, 2))), (ids, xy))
    assert footprint.columns.ids.tolist() == ids.tolist()
    assert footprint.columns.tonnes == pytest.approx(np.full(16, 15 * 15 * 20 * 2.5), rel=1e-5)
    assert "lies beside the drawpoints" in footprint.notes[0]


@pytest.mark.parametrize(
    ("given", "height"), [({}, 40), ({"max_height": 35}, 20), ({"min_height": 45}, 50)]
)
def test_best_height_of_draw_by_hand(given, height):
    """Net of cost the slices earn 80, 30, −20, 40, −20, 10 for each tonne."""
    model = model_of(np.array([1, 0.5, 0, 0.6, 0, 0.3]).reshape(1, 1, -1))
    columns = built(model, undercut=0, **given).columns
    assert columns.height.tolist() == [{50: 60}.get(height, height)]
    assert columns.value == pytest.approx([BLOCK * {40: 130, 20: 110, 50: 120}[height]])


def test_the_scan_finds_the_base_of_the_ore_and_any_elevation_can_be_chosen():
    model = model_of(np.tile([0, 0, 1.0, 1, 0], (3, 3, 1)))
    footprint = built(model)
    assert footprint.undercut == 20
    assert [level.value / (9 * BLOCK) for level in footprint.scan] == pytest.approx(
        [120, 140, 160, 80, 0]
    )
    assert built(model, undercut=25).columns.grade == pytest.approx(np.full(9, 0.75))
    with pytest.raises(InputError, match="outside the model"):
        built(model, undercut=900)


def test_missing_rock_is_waste_and_missing_grades_hold_no_metal():
    footprint = built(model_of(np.array([1, -1, np.nan, 1]).reshape(1, 1, -1)), waste_density=2)
    assert footprint.columns.tonnes == pytest.approx([3.8 * BLOCK])
    assert footprint.columns.grade == pytest.approx([2 / 3.8])
    assert "8,000 t of the draw, or 21 %" in footprint.warnings[0]


def test_mixing_by_hand():
    """With entry at 50 %, rock from above 4 slices shows after 2, and is half at 4."""
    from_above = mixing_matrix(12, 0.5)[:, 4:].sum(axis=1)
    assert from_above[:7] == pytest.approx([0, 0, 1 / 8, 3 / 8, 5 / 8, 7 / 8, 1])
    assert mixing_matrix(5, 1) == pytest.approx(np.eye(5))


@given(st.integers(1, 60), st.floats(0.2, 1))
def test_mixing_conserves_and_fills_every_slice(slices, entry):
    matrix = mixing_matrix(slices, entry)
    assert matrix.sum(axis=0) == pytest.approx(np.ones(slices))
    assert matrix.sum(axis=1) == pytest.approx(np.ones(slices))


def test_the_footprint_is_one_piece_without_holes_or_outliers():
    grades = np.zeros((22, 12, 1))
    grades[1:10, 1:10] = grades[16:20, 1:5] = grades[12, 11] = 1
    grades[4:7, 4:7] = 0
    footprint = built(model_of(grades), other_bodies=False)
    assert (len(footprint.columns), footprint.area) == (81, pytest.approx(180 * 180))
    assert footprint.hydraulic_radius == pytest.approx(45, rel=1e-3)
    assert "about 12.8 M$ undiscounted, in 160 kt over 16 drawpoints" in footprint.warnings[0]
    assert len(built(model_of(grades), box=[300, 0, 440, 240]).columns) == 16
    corners = [[20, 20], [201, 20], [20, 201]]
    inside = built(model_of(grades), polygon=corners, economic_only=False).columns
    assert len(inside) == 45
    assert shapely.contains_xy(shapely.Polygon(corners), inside.x, inside.y).all()


def test_ground_that_does_not_pay_says_what_to_check():
    with pytest.raises(InputError, match=r"No column pays.*grade's unit"):
        built(model_of(np.full((3, 3, 3), 0.1)))


def test_the_files_carry_two_metals_and_conserve_them():
    gold = {
        "metal": "Au",
        "grade_unit": "g/t",
        "price": 40,
        "price_unit": "g",
        "recovery": 1,
        "selling_cost": 0,
    }
    model = model_of(np.tile([1.0, 1, 0.8, 0.1, 0, 0], (3, 3, 1)))
    footprint = built(model, mixing=True, **{"economics.by_products": [gold]})
    columns = read(columns_csv(footprint.columns.at_mean_grades())).data
    assert columns.fingerprint == footprint.columns.at_mean_grades().fingerprint
    assert columns.value == pytest.approx(columns.tonnes * (columns.grade * (100 + 40 / 2) - 20))
    slices = pd.read_csv(io.BytesIO(footprint_slices_csv(footprint)))
    assert not np.allclose(slices.grade, slices.in_situ_grade)
    assert slices.tonnes.sum() == pytest.approx(slices.in_situ_tonnes.sum())
    assert slices.tonnes @ slices.grade_Au == pytest.approx(9 * BLOCK * 2.9 / 2, rel=1e-5)
    assert slices.tonnes @ slices.drawn == pytest.approx(columns.tonnes.sum())
    own, drawn = footprint.columns.slices, slices[slices.drawn == 1]
    assert own.by_products["Au"][own.real] == pytest.approx(drawn.grade_Au, abs=1e-6)
    assert own.top[own.real] == pytest.approx(drawn.height)


def test_a_metal_that_is_not_priced_is_carried_but_changes_nothing():
    model = model_of(np.tile([1.0, 1, 0.8, 0.1, 0, 0], (3, 3, 1)))
    footprint = built(model, **{"economics.by_products": []})
    slices = footprint.columns.slices
    assert slices.by_products["Au"] == pytest.approx(slices.grade / 2)
    assert slices.value == pytest.approx(slices.tonnes * (100 * slices.grade - 20))
    assert list(footprint.columns.at_mean_grades().by_products) == ["Au"]


def test_settings_and_drawpoints_that_do_not_belong_to_the_model():
    model = model_of(np.ones((3, 3, 3)))
    with pytest.raises(InputError, match="main grade is Cu"):
        built(model, **{"economics.metal": "Au"})
    with pytest.raises(InputError, match="No drawpoint lies under the model"):
        built(model, (np.array(["a", "b"]), np.array([[900.0, 0], [920, 0]])))
