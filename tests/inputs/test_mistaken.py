"""Files whose kind, or one of whose figures, is easily taken for another."""

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError
from tests.inputs.block_models import boxes, exported
from tests.inputs.test_formats import reading

HEIGHTS = [20.0, 40, 60, 80]
SLICES = pd.DataFrame(
    [(f"D{n}", 20 * n, 0, h, 21_600, 1.3 - h / 100) for n in range(3) for h in HEIGHTS],
    columns=["Drawpoint", "X", "Y", "Height", "Tonnes", "Cu"],
)


def read(table, header=True, **options):
    return reading(table.to_csv(index=False, header=header), **options)


def by(name, figures, **more):
    return SLICES.drop(columns="Height").assign(**{name: figures}, **more)[::-1]


@pytest.mark.parametrize(
    ("table", "undercut"),
    [
        (by("Elevation", 1000 + SLICES.Height), 1000),
        (by("Z", SLICES.Height - 40), -40),
        (by("Depth", 700 - SLICES.Height), -700),
        (by("RL", 990 + SLICES.Height, Undercut=1000), 1000),
        (by("Cota", 980 + SLICES.Height, Undercut=1000), 1000),
        (by("Elevation", 1000 + SLICES.Height).drop(columns=["X", "Y"]), 1000),
    ],
    ids=["tops", "through 0", "depths", "centres", "bases", "no positions"],
)
def test_slices_by_elevation_are_the_same_slices(table, undercut):
    found, plain = read(table), read(SLICES[::-1]).data.whole
    whole = found.data.whole
    assert whole.slices.top.tolist() == [HEIGHTS] * 3
    assert whole.fingerprint == plain.fingerprint or "X" not in table
    assert whole.undercut.tolist() == [undercut] * 3
    assert "--kind block_model" in found.warnings[0]


def test_slices_by_elevation_are_checked_like_any_others():
    table = by("Elevation", 1000 + SLICES.Height)
    with pytest.raises(InputError, match="'D0': there is a gap between 20 and 60 m"):
        read(table.drop(index=1))
    table.loc[3, ["Elevation", "Tonnes"]] = 1070, 10_800
    assert "differ in thickness" in read(table).data.whole.doubts[1]


def test_blocks_stay_blocks():
    table = by("Z", SLICES.Height)
    table = pd.concat([table, table.assign(Y=20, Drawpoint=table.Drawpoint + "b")])
    assert read(table).kind == "slices"
    for blocks in (
        table.assign(Drawpoint=np.arange(len(table))),
        table.assign(Drawpoint="D" + (table.X // 40).astype(str)),
        table.assign(dX=20, dY=20, dZ=20),
        table.rename(columns={"Drawpoint": "Code"}),
    ):
        assert read(blocks).kind == "block_model"
    assert read(table, kind="block_model").warnings == []


BLOCKS = exported(boxes((3, 3, 4), (20, 20, 15))[0])  # each of 15,000 t
MEAN = f"mean grade of {BLOCKS.Cu.mean():.3g}"


def test_contained_metal_is_named_as_a_cause_with_the_grade_that_it_gives():
    metal = BLOCKS.assign(Cu=BLOCKS.Cu * 150)
    with pytest.raises(InputError, match=f"contained metal, in t, which would give a {MEAN} %"):
        read(metal, False, map=dict(zip(["x", "y", "z", "density", "grade"], "12345", strict=True)))
    ounces = BLOCKS.drop(columns="Cu").assign(Au=BLOCKS.Cu * 15_000 / 31.1035)
    assert f"in oz, which would give a {MEAN} g/t" in read(ounces).data.doubts[0]
    with pytest.raises(InputError, match=r"per cent\. Choose its unit"):
        read(BLOCKS.assign(Cu=BLOCKS.Cu * 10_000))


@pytest.mark.parametrize("mapped", [{}, {"grade": "@CU", "density": "%Density"}])
def test_a_sign_before_a_header_is_no_unit(mapped):
    table = BLOCKS.rename(columns={"Cu": "@CU", "Density": "%Density", "X": "%X"})
    model = read(table, map=mapped).data
    assert (model.tonnes.sum(), model.metal) == (36 * 15_000, "Cu")
    assert read(BLOCKS.rename(columns={"Cu": "%Cu"})).data.units == {"Cu": "%"}


def test_blocks_without_a_header_or_tonnes_are_offered_z_and_a_density():
    table, roles = BLOCKS[["X", "Y", "Z", "Cu"]], {"x": "1", "y": "2", "grade": "4"}
    with pytest.raises(InputError, match=r"\(--map z=3\).*--density N"):
        read(table, False, map=roles)
    model = read(table, False, map=roles | {"z": "3"}, density=2.5).data
    assert model.tonnes.sum() == 36 * 15_000
    with pytest.raises(InputError) as caught:
        read(table[::4], False, map=roles)
    assert "block model" not in str(caught.value)
