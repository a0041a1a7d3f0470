"""Models of known geometry are read back block by block, or refused with the cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched import InputError
from tests.inputs.block_models import boxes, exported, placed, stacked
from tests.inputs.test_block_model import read

SEEDS = st.integers(0, 10_000)
ANGLES = st.one_of(st.sampled_from([0, 45, 90, 30, 36.87]), st.floats(-180, 180))
SIZES = st.tuples(*(st.sampled_from(each) for each in ([10, 20, 40], [10, 12.5, 25], [10, 15])))


def check(model, local, sizes, rotation, room):
    """A quarter turn with the sizes swapped is the same block."""
    quarters = round((model.rotation - rotation) / 90)
    assert model.rotation - 90 * quarters == pytest.approx(rotation, abs=0.02 + room / 2)
    assert model.sizes[:, [1, 0, 2] if quarters % 2 else [0, 1, 2]] == pytest.approx(
        sizes, abs=1e-3 + room / 10
    )
    assert model.centres == pytest.approx(placed(local, rotation), abs=2e-3 + room, rel=0)
    assert model.tonnes == pytest.approx(2.5 * sizes.prod(axis=1), rel=2e-4 + room / 100)


@settings(max_examples=25)
@given(SEEDS, SIZES, ANGLES, st.sampled_from([0, 1, 3]), st.booleans())
def test_oblong_blocks_at_any_angle_with_rounded_centres(seed, size, rotation, decimals, stated):
    local, sizes = boxes((11, 9, 5), size, seed, gaps=0.05)
    table = exported(local, None, rotation, decimals=decimals)
    model = read(table, block_size=size if stated else None).data
    check(model, local, sizes, rotation, 0.9 * 10.0**-decimals)


@settings(max_examples=20)
@given(SEEDS, SIZES, ANGLES, st.sampled_from([0.05, 0.5]), st.sampled_from([(2, 2), (1, 3)]))
def test_sub_blocks_at_any_angle_put_their_metal_where_it_is(seed, size, rotation, split, kind):
    local, sizes = boxes((5, 4, 3), size, seed, split, *kind)
    model = read(exported(local, sizes, rotation)).data
    check(model, local, sizes, rotation, 1e-3)
    # With a drawpoint under each parent, each slice is full, and has the grade of its centre.
    layout = {"spacing_x": size[0], "spacing_y": size[1], "rotation": rotation}
    stack = stacked(model, slice_height=size[2], **{f"layout.{k}": v for k, v in layout.items()})
    full = stack.tonnes > 1_000
    assert stack.tonnes[full] == pytest.approx(np.full(60, 2.5 * np.prod(size)), rel=0.01)
    at, level = np.nonzero(full)
    plan = (stack.drawpoints.xy[at] - placed(np.zeros((1, 3)))[0, :2]) @ [1, 1j]
    plan *= np.exp(1j * np.radians(rotation))
    grade = 0.5 + 0.004 * plan.real + 0.002 * plan.imag + 0.001 * (level + 0.5) * size[2]
    assert stack.metal["Cu"][full] / stack.tonnes[full] == pytest.approx(grade, abs=2e-3)


def test_an_unturned_octree_whose_nearest_centres_are_diagonal():
    local, sizes = boxes((6, 6, 3), (40, 40, 40), split=0.5)
    result = read(exported(local, sizes))
    assert (result.summary()["rotation"], result.warnings) == (0, [])


@settings(max_examples=15)
@given(SEEDS, SIZES, ANGLES, st.sampled_from([3, 20, 35, 70]), st.sampled_from([0, 0.3, None]))
def test_a_tilt_is_refused_as_such(seed, size, rotation, tilt, split):
    local, sizes = boxes((7, 6, 5), size, seed, split or 0)
    with pytest.raises(InputError, match=f"tilted {min(tilt, 90 - tilt)}°"):
        read(exported(local, None if split is None else sizes, rotation, tilt))


@settings(max_examples=15)
@given(SEEDS, SIZES, ANGLES, st.sampled_from([0.05, 0.5, 0.9]), st.sampled_from([2, 3]))
def test_sub_blocks_without_their_sizes_give_no_total(seed, size, rotation, split, parts):
    table = exported(boxes((6, 6, 4), size, seed, split, parts=parts)[0], None, rotation)
    for options in ({}, {"block_size": size}):
        with pytest.raises(InputError, match="--map dx="):
            read(table, **options)


def test_levels_rounded_to_even_metres():
    local, _ = boxes((4, 4, 12), (20, 20, 5))
    assert read(exported(local, decimals=0)).data.usual_size.tolist() == [20, 20, 5]


def test_a_second_body_may_have_a_grid_of_its_own():
    local = np.r_[boxes((6, 6, 4), (20, 20, 15))[0], boxes((4, 4, 4), (20, 20, 15))[0] + 407]
    result = read(exported(local))
    assert (result.data.tonnes.sum(), result.warnings) == (208 * 15_000, [])


def test_a_stated_rotation_is_used_and_checked():
    local, sizes = boxes((6, 5, 4), (20, 10, 15))
    for table in (exported(local, None, 72), exported(local, sizes, 72)):
        model = read(table, rotation=72).data
        assert (model.rotation, model.usual_size.tolist()) == (72, [20, 10, 15])
        with pytest.raises(InputError, match=r"rotation given, -72°, but do at (72|-18)°"):
            read(table, rotation=-72)
    indices = pd.DataFrame(local // (20, 10, 15), columns=["IX", "IY", "IZ"]).assign(SG=2, Cu=1)
    model = read(indices, block_size="20x10x15", rotation=90).data
    assert model.centres[-1] == pytest.approx([45, -110, 52.5])


def test_blocks_that_overlap_or_leave_gaps_are_refused():
    local, sizes = boxes((5, 5, 4), (20, 20, 10), split=0.3)
    parents = exported(*boxes((5, 5, 4), (20, 20, 10)))
    with pytest.raises(InputError, match=r"overlap.*without the parents"):
        read(pd.concat([exported(local, sizes)[sizes[:, 0] < 20], parents]))
    with pytest.raises(InputError, match="Each would count as a whole block"):
        read(pd.concat([parents, parents]))
    assert read(pd.concat([parents, parents]).assign(volume=2000)).data.tonnes.sum() == 1e6
    with pytest.raises(InputError, match="gaps on the grid's spacing of 20 × 20 × 10 m"):
        read(parents, block_size="10x10x5")


def test_corners_given_for_centres():
    local, sizes = boxes((5, 5, 4), (20, 20, 10), split=0.3)
    result = read(exported(local - sizes / 2, sizes))
    assert result.data.centres == pytest.approx(placed(local), abs=1e-6, rel=0)
    assert "lowest corner" in " ".join(result.assumptions)


def test_only_the_heights_vary():
    local, sizes = boxes((4, 4, 3), (20, 20, 10))
    sizes[:, 2], top = np.where(local[:, 2] > 20, 4, 10), local[:, 2] > 20
    local[top, 2] = 22
    model = read(exported(local, sizes).drop(columns=["dX", "dY"])).data
    assert model.tonnes.sum() == 80 * 80 * 24 * 2.5


@pytest.mark.parametrize(
    ("name", "z", "options", "lowest", "words"),
    [
        ("Z", lambda z: z, {}, 7.5, "an elevation, growing upward, by assumption"),
        ("Depth", lambda z: 900 - z, {}, -892.5, "growing downward, as the header says"),
        ("Depth", lambda z: 900 - z, {"z_down": True}, -892.5, "growing downward, as chosen"),
        ("depthz", lambda z: 900 - z, {}, -892.5, "growing downward, as the header says"),
        ("Depth", lambda z: z - 900, {}, -892.5, "growing upward"),
        ("Depth", lambda z: z, {"z_down": False}, 7.5, "growing upward, as chosen"),
        ("Z", lambda z: 900 - z, {"z_down": True}, -892.5, "growing downward"),
        ("Level", lambda z: 4 - z // 15, {"z_down": True, "block_size": "20x20x15"}, 7.5, "top"),
    ],
)
def test_which_way_z_runs(name, z, options, lowest, words):
    local, _ = boxes((4, 4, 4), (20, 20, 15))
    table = exported(local).assign(Z=z(local[:, 2])).rename(columns={"Z": name})
    result = read(table, **options)
    assert result.data.centres[:, 2] == pytest.approx(local[:, 2] - 7.5 + lowest)
    assert words in " ".join(result.assumptions) and not result.warnings


def test_bench_numbers_beside_metres_need_a_size_and_a_direction():
    local, _ = boxes((4, 4, 4), (20, 20, 15))
    table = exported(local).assign(Z=local[:, 2] // 15 + 1).rename(columns={"Z": "Bench"})
    with pytest.raises(InputError, match="'Bench' step by 1"):
        read(table, map={"z": "Bench"})
    assert "--z-down" in read(table, map={"z": "Bench"}, block_size="20x20x15").data.doubts[0]


@pytest.mark.parametrize(("split", "depth", "parts"), [(0.5, 1, 2), (0.8, 1, 3), (0.3, 3, 2)])
def test_sub_blocks_give_no_total_at_the_smallest_size_either(split, depth, parts):
    local, sizes = boxes((4, 4, 3), (24, 24, 12), 0, split, depth, parts)
    with pytest.raises(InputError, match="Some blocks are larger"):
        read(exported(local), block_size=tuple(sizes.min(axis=0)))


@pytest.mark.parametrize("rotation", [0, 28])
def test_a_model_of_the_ore_alone_with_holes_and_single_precision(rotation):
    local, _ = boxes((14, 14, 9), (10, 10, 10), gaps=0.4)
    table = exported(local, None, rotation).astype({"X": "float32", "Y": "float32"})
    result = read(table.astype(float))
    assert (result.data.tonnes.sum(), result.warnings) == (pytest.approx(len(local) * 2500), [])


def test_datamines_angles_beside_its_own_coordinates():
    table = exported(*boxes((4, 4, 4), (20, 20, 15))).assign(ANGLE1=30, ROTAXIS1=3, ROTAXIS2=1)
    assert "the model's own, not the mine's" in read(table.assign(ANGLE2=0)).data.doubts[0]
    with pytest.raises(InputError, match="tilted 25°"):
        read(table.assign(ANGLE2=25))
