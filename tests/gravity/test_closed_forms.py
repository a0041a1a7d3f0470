"""The flow against answers that were found another way."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from cavesched import InputError
from cavesched.common import ceilings
from cavesched.gravity import speeds as speeds_module
from cavesched.gravity import standing
from cavesched.gravity.drawing import Drawing
from cavesched.gravity.markers import seeded
from cavesched.mine.draw_zones import meeting_height
from cavesched.scheduling.audit.values import Contents
from tests.gravity.caves import (
    PER_METRE,
    POOL,
    WHOLE_CELLS,
    cave,
    grid,
    setup_of,
    tally_of,
    two_lifts,
)

pytestmark = pytest.mark.compiled
FIELD = cave(grid(9), [1, 1, 0, 0, 0, 0], thickness=40)  # ore up to 80 m
VOLUME = 2 * np.pi * 100**2
ISOLATED = np.where(np.arange(81) == 40, 2.5 * VOLUME, 1.0)[:, None]


def flowing(columns, volumes, **flow):
    """The speeds while each drawpoint gives its m³."""
    setup = setup_of(columns, 2.5 * volumes[:, None], **flow)
    (speeds,) = setup.speeds(setup.stacks[0], POOL)
    speeds.draw(volumes, np.ones(len(columns), bool))
    return speeds


@pytest.mark.parametrize("spread", [0.3, 0.5, 0.75, 1.0, 1.5])
def test_an_isolated_draw_has_the_ore_share_and_the_mean_height_of_its_zone(spread):
    tally, height = tally_of(FIELD, ISOLATED, spread=spread), np.sqrt(VOLUME / (2 * np.pi * spread))
    u = 80 / height
    assert tally.as_slices().grade[40, 0] == pytest.approx(u**2 * (1 - 2 * np.log(u)), abs=0.012)
    assert tally.moment[40, 0] / ISOLATED[40, 0] == pytest.approx(4 * height / 9, rel=0.02)
    assert (np.delete(tally.as_slices().grade[:, 0], 40) == 1).all()  # a tonne from the floor


@pytest.mark.parametrize("turn", [0, 0.3, np.pi / 4])
def test_the_zone_has_the_outline_of_its_closed_form(turn):
    speeds, z = flowing(FIELD, ISOLATED[:, 0] / 2.5, spread=1), np.array([10, 100 / np.e, 60, 85])
    radius = np.sqrt(8 * z * np.log(100 / z))
    assert 2 * radius[1] == pytest.approx(3.43 * np.sqrt(100), rel=1e-3)
    for scale, is_inside in ((0.95, True), (1.05, False)):
        places = np.c_[80 + np.outer(scale * radius, [np.cos(turn), np.sin(turn)]), z]
        assert len(speeds.carry(places.astype(np.float32)).markers) == 4 * is_inside


def test_two_zones_touch_at_the_meeting_height():
    """A zone that is just 30 m wide is widest there."""
    height = (30 / 3.431) ** 2 / 0.8
    z = np.linspace(0.1, height, 10_000)
    radius = np.sqrt(8 * 0.8 * z * np.log(height / z))
    assert (radius.max(), z[radius.argmax()]) == pytest.approx((15, meeting_height(30, 0.8)), 1e-3)


def test_over_an_opening_of_an_even_draw_rock_sinks_as_a_fourier_series_says():
    waves = 2 * np.pi * np.arange(1, 200) / 20

    def speed(z):
        return 100 * (1 + 2 * np.sinc(waves * 1.5 / np.pi) @ np.exp(-0.5 * waves**2 * z)) ** 2

    heights = [30, 60, 100]
    places = np.array([[20, 20, z] for z in heights], np.float32)
    landed = flowing(cave(grid(3), [1] * 8), np.full(9, 400 * 100.0)).carry(places)
    expected = [quad(lambda z: 1 / speed(z), 0, top, limit=200)[0] for top in heights]
    assert landed.time == pytest.approx(expected, rel=0.01)


def test_going_back_undoes_a_period():
    random = np.random.default_rng(0)
    speeds = flowing(cave(grid(4), [1] * 8), random.uniform(0, 8000, 16))
    start = random.uniform((-9, -9, 55), (69, 69, 120), (2000, 3)).astype(np.float32)
    places = start.copy()
    assert not len(speeds.carry(places).markers)
    assert np.abs(places - start)[:, :2].max() > 1
    speeds.carry(places, -1.0)
    assert np.abs(places - start).max() < 0.05


def layouts():
    square, angle = grid(4), np.radians(25)
    staggered = square * (0.9, 0.75) + np.outer(square[:, 1] / 20 % 2, (9, 0))
    turned = staggered @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    surveyed = square + np.random.default_rng(0).uniform(-3, 3, square.shape)
    return [square, np.add(turned, (450_000, 7_200_000)), surveyed, grid(1), grid(1, 3)]


@pytest.mark.parametrize("xy", layouts())
def test_equal_draw_over_whole_cells_gives_the_slices_own_grades(xy):
    random = np.random.default_rng(1)
    grades, tonnes = random.uniform(0, 2, (len(xy), 6)), random.uniform(15e3, 25e3, (len(xy), 6))
    columns = cave(xy, grades, tonnes=tonnes)
    reached = [columns.slices.tonnes_below(height) for height in (13, 50, 51, 120)]
    draws = np.diff(np.column_stack(reached), prepend=0)
    tally = tally_of(columns, draws, **WHOLE_CELLS)
    assert tally.sources["own_column"] == pytest.approx(draws)
    planned = Contents(columns, draws).metal(None) / draws
    assert tally.as_slices().grade == pytest.approx(planned, abs=1e-5)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.5, 2]), st.booleans())
def test_what_is_drawn_and_what_is_left_are_what_was_there(seed, spread, has_lifts):
    random = np.random.default_rng(seed)
    grades, tonnes = random.uniform(0, 2, (18, 4)), random.uniform(12e3, 28e3, (18, 4))
    columns = two_lifts(grades[0], grades[1]) if has_lifts else cave(grid(3, 6), grades, 20, tonnes)
    draws = random.uniform(0, 30e3, (18, 4)) * (random.random((18, 4)) < 0.6)
    setup = setup_of(columns, draws, spread=spread, cell_size=2.5)
    (stack,), grade = setup.stacks, setup.standing.slices.grade.ravel()
    markers = seeded(setup, stack, POOL)
    every = np.arange(len(markers.source))
    before, taken = markers.tonnes(every), np.zeros(len(every))
    heights = np.diff(setup.standing.heights(draws.cumsum(axis=1)), prepend=0)
    drawings = [Drawing(setup, each, markers, POOL) for each in setup.speeds(stack, POOL)]
    for t, wanted in enumerate(draws.T):
        for drawing in drawings:
            volumes = drawing.volumes(heights[:, t], wanted)
            parcels = drawing.draw(wanted, volumes, draws[:, : t + 1].any(axis=1))
            np.add.at(taken, parcels.markers, parcels.tonnes)
    assert taken + markers.tonnes(every) == pytest.approx(before, abs=1e-4)
    tally = tally_of(columns, draws, spread=spread, cell_size=2.5)
    drawn = tally.as_slices()
    assert np.array_equal(tally.tonnes, draws)
    assert sum(tally.sources.values()) == pytest.approx(draws)
    assert (drawn.grade * drawn.tonnes).sum() == pytest.approx(taken @ grade[markers.source])
    assert (tally.gone[:, :-1] <= columns.slices.tonnes * (1 + 1e-6)).all()


def test_dense_rock_beside_light_rock_does_not_put_the_draw_out_of_step():
    """The volumes follow the density of what arrives, so the zone is that of the volume drawn."""
    tonnes = np.full((81, 6), 20_000.0)
    tonnes[40] = 40_000
    columns, draws = cave(grid(9), [1] * 6, 40, tonnes), np.tile(ISOLATED / 12, 8)
    tally = tally_of(columns, draws, spread=1)
    volume = (tally.gone[:, :-1] / tonnes).sum() * 400 * 40
    assert tally.gone[40, :-1].sum() / 1000 * 400 < 0.7 * volume
    levels = tally.moment[40].sum() / draws[40].sum()
    assert levels == pytest.approx(4 / 9 * np.sqrt(volume / (2 * np.pi)), rel=0.04)


def test_no_rock_passes_the_wall_of_ground_that_is_not_undercut():
    columns, draws = cave(grid(3), [1] * 5), np.zeros((9, 2))
    draws[4], draws[3, 1] = 40e3, 1
    tally = tally_of(columns, draws, spread=2)
    assert np.flatnonzero(tally.gone.any(axis=1)).tolist() == [3, 4]
    assert tally.sources["other_columns"][4, 0] == 0 < tally.sources["other_columns"][4, 1]


def test_no_rock_passes_a_step_between_two_undercuts():
    level, draws = cave(grid(2, 1), [1] * 5), np.array([[60e3], [1]])
    for step, is_shared in ((3, True), (40, False)):
        tally = tally_of(replace(level, undercut=np.array([0.0, step])), draws)
        assert (tally.sources["other_columns"][0, 0] > 1000) == is_shared


def test_a_lower_lift_draws_what_the_upper_one_leaves():
    columns, draws = two_lifts([1, 2], [4, 5]), np.zeros((18, 5))
    draws[:9, 0], draws[9:, 1:] = 20 * PER_METRE, 20 * PER_METRE
    tally = tally_of(columns, draws, **WHOLE_CELLS)
    assert tally.as_slices().grade[9:] == pytest.approx(np.tile([4, 5, 2, 0], (9, 1)), abs=0.01)
    assert tally.sources["other_columns"][9:, 3] == pytest.approx(draws[9:, 3], rel=0.01)
    assert tally.sources["outside_model"][9:, 4] == pytest.approx(draws[9:, 4], rel=0.01)


def test_waste_arrives_when_a_hundredth_of_the_column_is_waste():
    tally = tally_of(cave(grid(2), [1] * 5), np.full((4, 3), 40e3), **WHOLE_CELLS)
    assert tally.waste_entry == pytest.approx([101e3] * 4, abs=100)
    assert np.isnan(tally_of(cave(grid(2), [1] * 5), np.full((4, 1), 40e3)).waste_entry).all()


UNEVEN = np.random.default_rng(2).uniform(0, 50e3, (25, 4))
LAYERED = cave(grid(5), [2, 1.5, 1, 0.5, 0.2])


def metal_drawn(**flow):
    drawn = tally_of(LAYERED, UNEVEN, **flow).as_slices()
    return (drawn.grade * drawn.tonnes).sum()


def test_finer_cells_and_markers_change_little():
    assert metal_drawn(cell_size=0.75) == pytest.approx(metal_drawn(), rel=0.002)


@pytest.mark.parametrize("spread", [0.05, 0.5, 5])
def test_rock_beyond_the_reach_would_not_have_been_drawn(spread, monkeypatch):
    flow = {"spread": spread, "cell_size": 2}
    tally = tally_of(LAYERED, UNEVEN, **flow)
    monkeypatch.setattr(standing, "_SPARE", 2)
    assert tally_of(LAYERED, UNEVEN, **flow).moment.sum() == pytest.approx(
        tally.moment.sum(), 0.003
    )


def test_the_result_is_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(speeds_module, "_CELLS", 100)
    monkeypatch.setattr(speeds_module, "_MARKERS", 5_000)
    one, many = (tally_of(LAYERED, UNEVEN, ThreadPoolExecutor(n)) for n in (1, 5))
    assert np.array_equal(one.gone, many.gone)
    assert np.array_equal(one.as_slices().grade, many.as_slices().grade)


def test_a_large_cave_gets_wider_cells_and_a_larger_one_is_refused(monkeypatch):
    monkeypatch.setattr(ceilings, "FLOW_BYTES", 1e6)
    assert 2 < setup_of(LAYERED, UNEVEN).settings.cell_size < 5
    monkeypatch.setattr(ceilings, "FLOW_BYTES", 1e4)
    with pytest.raises(InputError, match=r"too large to replay.*one sector at a time"):
        setup_of(LAYERED, UNEVEN)
