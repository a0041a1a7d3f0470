"""Categories, recoveries, penalties and air, from the blocks to the columns and to what is left."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched import InputError
from cavesched.footprint.deposit import BlockDeposit
from cavesched.footprint.register import Register
from cavesched.mine.makeup import (
    CATEGORIES,
    DILUTION,
    IN_PLACE,
    MAIN,
    METAL,
    OUTSIDE,
    RECOVERED,
    TONNES,
    UNRATED,
    Part,
    Traits,
    share_of,
    whole_of,
)
from tests.footprint.test_footprint import BLOCK, PLAIN, built, model_of

CODES = {"reserves.measured": 1, "reserves.indicated": [2], "reserves.inferred": "3"}
ALL_OF_IT = {"economic_only": False, "undercut": 0}


def with_traits(model, codes=None, recovery=None):
    """`codes` from 1 to 4, and the copper's `recovery`, in the order of the blocks."""
    traits = Traits(recoveries={} if recovery is None else {MAIN: np.ravel(recovery)})
    if codes is not None:
        origins = tuple(f"code {each}" for each in range(1, 5))
        traits = replace(traits, origins=origins, origin=np.ravel(codes).astype(np.int8) - 1)
    return replace(model, traits=traits)


def held(rock, source, kind=TONNES, metal=MAIN):
    """The tonnes, or tonnes × grade, of columns or slices."""
    whole = whole_of(Part(source, kind, metal), rock.tonnes, rock)
    return whole * share_of(rock, [source], kind, metal)


def upright(*by_height):
    return np.broadcast_to(np.array(by_height, float), (3, 3, len(by_height)))


def test_without_mixing_the_tonnes_by_category_are_a_count_of_blocks():
    codes = np.random.default_rng(1).integers(1, 5, (4, 3, 6))
    model = with_traits(model_of(np.ones(codes.shape)), codes)
    columns = built(model, **CODES, **ALL_OF_IT, min_height=60).columns
    counted = [BLOCK * (codes == code).sum() for code in range(1, 5)]
    assert [held(columns, name).sum() for name in CATEGORIES] == pytest.approx(counted)
    assert held(columns, OUTSIDE).sum() == held(columns, DILUTION).sum() == 0


def test_inferred_metal_earns_nothing_unless_it_is_counted():
    """A tonne at 1 % earns 100 and costs 20. The upper two blocks are Inferred and unclassified."""
    model = with_traits(model_of(upright(1, 1, 1, 1)), upright(1, 2, 3, 4))
    prudent = built(model, **CODES)
    counted = built(model, **CODES, **{"reserves.count_inferred": True})
    assert (prudent.columns.height[0], counted.columns.height[0]) == (20, 40)
    assert prudent.net_value == pytest.approx(9 * 2 * BLOCK * 80)
    (rest,) = (each for each in prudent.unpriced if each.terms is None)
    assert rest.gain == pytest.approx(counted.net_value - prudent.net_value) and not rest.is_large
    forced = built(model, **CODES, min_height=40, undercut=0)
    assert forced.net_value == pytest.approx(9 * BLOCK * (2 * 80 - 2 * 20))
    assert forced.columns.mean_grade == pytest.approx(1)
    assert any("the code '4'" in each for each in prudent.warnings)


def test_codes_must_be_assigned_once_and_exist():
    model = with_traits(model_of(upright(1, 1)), upright(1, 2))
    with pytest.raises(InputError, match="Say what each code means"):
        built(model)
    with pytest.raises(InputError, match="'1' is in both"):
        built(model, **{"reserves.measured": 1, "reserves.inferred": ["1.0"]})
    warnings = built(model, **CODES, **{"reserves.unclassified": "4,7"}).warnings
    assert [each for each in warnings if "code" in each] == [
        "A category is assigned to '7', but no rock has that code. The data's codes are 1, 2, 3, 4."
    ]
    assert "have no effect" in built(model_of(upright(1, 1)), **CODES).warnings[0]


def test_recovered_metal_is_what_mixes():
    """Mixing grade and recovery apart would give about 50 % of the metal, in place of 90 %."""
    model = with_traits(model_of(upright(2, 0, 2, 0)), recovery=upright(0.9, 0.1, 0.9, 0.1))
    mixed = {"mixing": True, "dilution_entry": 0.3, "min_height": 40, **ALL_OF_IT}
    ours, even = (
        built(model, **mixed),
        built(with_traits(model), **mixed, **{"economics.recovery": 0.9}),
    )
    assert ours.columns.slices.value == pytest.approx(even.columns.slices.value)
    assert ours.columns.slices.grade == pytest.approx(even.columns.slices.grade)


def test_rock_without_a_recovery_gets_the_usual_one():
    model = with_traits(model_of(upright(1, 1)), recovery=upright(0.5, np.nan))
    footprint = built(model, **{"economics.recovery": 0.8})
    assert footprint.net_value == pytest.approx(9 * BLOCK * (50 + 80 - 2 * 20))


def test_a_penalty_is_paid_on_all_that_is_milled():
    """0.5 % of a tonne at 2,000 a tonne costs 10, also in the Inferred block."""
    model = with_traits(model_of(upright(1, 1)), upright(1, 3))
    model = replace(model, grades={"Cu": model.grades["Cu"], "As": np.full(18, 0.5)})
    model = replace(model, units={"Cu": "%", "As": None})
    penalty = {"economics.penalties": [{"metal": "As", "grade_unit": "%", "cost": 2_000}]}
    footprint = built(model, **CODES, **penalty, min_height=20, undercut=0)
    assert footprint.net_value == pytest.approx(9 * BLOCK * (100 - 2 * 30))
    with pytest.raises(InputError, match="no grade for the contaminant 'As'"):
        built(model_of(upright(1, 1)), **penalty)


def test_nobody_is_advised_to_sell_iron():
    model = model_of(upright(1, 1))
    model = replace(model, grades={"Cu": np.ones(18), "Fe": np.full(18, 9.0)})
    assert built(replace(model, units={"Cu": "%", "Fe": "%"})).unpriced == []


@pytest.mark.parametrize("top", [-1, 0], ids=["missing", "mined out"])
def test_air_above_the_model_neither_weighs_nor_dilutes(top):
    grades = upright(1, 1, 1, 1, 1, 1).copy()
    grades[0, :, 3:] = top  # a pit
    model = model_of(grades)
    model = replace(model, tonnes=model.tonnes * (model.grades["Cu"] > 0))
    mixed = {"mixing": True, "min_height": 50, **ALL_OF_IT}
    under_air, under_waste = built(model, **mixed, air_above=True), built(model, **mixed)
    columns = under_air.columns
    assert columns.tonnes.sum() == pytest.approx(model.tonnes.sum())
    assert columns.grade == pytest.approx(np.ones(9))
    assert sorted(columns.height) == [30] * 3 + [60] * 6
    assert under_waste.columns.mean_grade < 0.97
    told = [any("ends in air" in e for e in each.warnings) for each in (under_air, under_waste)]
    assert told == [False, top == 0]


def test_a_hole_under_the_surface_stays_waste():
    model = model_of(upright(1, -1, 1, 1))
    columns = built(model, **ALL_OF_IT, air_above=True, waste_density=2).columns
    assert columns.tonnes.tolist() == [3 * BLOCK + 20 * 20 * 10 * 2] * 9


@st.composite
def deposits(draw):
    """A random model with holes, and a design for it: any mixing and layout, one lift or two."""
    random = np.random.default_rng(draw(st.integers(0, 999)))
    model = model_of(random.uniform(-0.1, 2, (4, 4, 14)), draw(st.sampled_from([0, 25.0])))
    count = len(model)
    recovery = np.where(random.random(count) < 0.2, np.nan, random.uniform(0.5, 1, count))
    model = replace(model, tonnes=model.tonnes * random.choice([0, 0.5, 1, 1, 1], count))
    model = with_traits(model, random.choice([1, 1, 2, 2, 3, 4], count), recovery)
    settings = {
        "mixing": True,
        "dilution_entry": draw(st.floats(0.2, 1)),
        "air_above": draw(st.booleans()),
        "slice_height": draw(st.sampled_from([10, 7])),
        "layout.spacing_x": draw(st.sampled_from([20, 27])),
        "max_height": draw(st.sampled_from([40, 300])),
        "economic_only": False,
        **draw(st.sampled_from([{"undercut": 0}, {"undercut": 70, "second_undercut": 0}])),
    }
    deposit = BlockDeposit(model)
    return deposit, deposit.cut(deposit.suggest(PLAIN | CODES | settings), Register()).footprint


@given(deposits())
def test_every_tonne_and_all_metal_has_one_origin(case):
    columns = case[1].columns
    for rock in (columns, columns.slices):
        for kind, metal in ((TONNES, MAIN), (METAL, MAIN), (METAL, "Au")):
            parts = sum(held(rock, name, kind, metal) for name in (*CATEGORIES, OUTSIDE))
            whole = whole_of(Part("", kind, metal), rock.tonnes, rock)
            assert parts == pytest.approx(whole, abs=1e-6)
        assert not held(rock, OUTSIDE, METAL).any()
    # No more comes from within a column than stood there.
    own = columns.tonnes - held(columns, DILUTION)
    assert (own <= held(columns, IN_PLACE) + 1e-6).all()


@given(deposits(), st.integers(0, 99))
def test_what_is_drawn_and_what_is_left_add_up_to_the_model_in_each_category(case, seed):
    deposit, columns = case[0], case[1].columns
    model, slices = deposit.model, columns.slices
    drawn = columns.tonnes * np.random.default_rng(seed).uniform(-0.2, 1.2, len(columns)).clip(0, 1)
    gone = model.tonnes - deposit.left(columns, drawn).tonnes
    assert ((gone > -1e-6) & (gone <= model.tonnes)).all()
    copper, recovery = model.grades["Cu"], model.traits.recoveries[MAIN]
    of_blocks = {
        (TONNES, MAIN): 1,
        (METAL, MAIN): copper,
        (METAL, "Au"): model.grades["Au"],
        (RECOVERED, MAIN): copper * np.nan_to_num(recovery),
        (UNRATED, MAIN): copper * np.isnan(recovery),
    }
    for number, name in enumerate(CATEGORIES):
        for kind, per_tonne in of_blocks.items():
            taken = slices.content(slices.per_tonne(held(slices, name, *kind)), drawn[:, None])
            expected = (gone * per_tonne)[model.traits.origin == number].sum()
            assert taken.sum() == pytest.approx(expected, rel=1e-5, abs=0.1)


def test_dilution_is_the_rock_from_above_the_top():
    """With entry at 50 %, the line for a top at 40 m runs from 20 to 60 m: 5 m come early."""
    model = with_traits(model_of(upright(*[1] * 4, *[0.1] * 6)), upright(*[1] * 4, *[3] * 6))
    given = {"mixing": True, "dilution_entry": 0.5, "min_height": 40, "max_height": 40}
    columns = built(model, **CODES, **ALL_OF_IT, **given).columns
    assert held(columns, DILUTION) == pytest.approx(np.full(9, BLOCK / 2))
    assert held(columns, DILUTION, METAL) == pytest.approx(held(columns, "inferred", METAL))
    assert held(columns, IN_PLACE, METAL) == pytest.approx(np.full(9, 4 * BLOCK))
    lower = columns.slices.cut(columns.tonnes / 2)
    assert not {DILUTION, IN_PLACE} & {part.source for part in lower.makeup}
