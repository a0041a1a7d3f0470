"""Each kind of fault that real block models have, on a small synthetic one."""

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError
from tests.inputs.test_formats import reading

BLOCK = 20 * 10 * 15 * 2.5
TONNES = 6 * 5 * 4 * BLOCK


def blocks():
    i, j, k = np.indices((6, 5, 4)).reshape(3, -1)
    return pd.DataFrame(
        {
            "X": 20 * i - 50.0,
            "Y": 10 * j + 8_808_005.25,
            "Z": 15 * k + 7.5,
            "Density": 2.5,
            "Cu": 0.5,
        }
    )


def read(table, **options):
    return reading(table if isinstance(table, str) else table.to_csv(index=False), **options)


def test_size_comes_from_the_grid_despite_gaps_and_strays():
    strays = pd.DataFrame(
        {"X": [-43.0, 9000], "Y": [8_808_008, 0], "Z": [11, -4000], "Density": 2.5, "Cu": 0.5}
    )
    table = pd.concat([blocks().drop([5, 6, 40]), strays])
    result = read(table)
    assert (result.kind, result.data.usual_size.tolist()) == ("block_model", [20, 10, 15])
    assert result.data.tonnes.sum() == pytest.approx(TONNES - BLOCK)


def test_spacing_that_is_not_round():
    table = blocks().assign(X=lambda t: (t.X * 0.99931).round(2))
    assert read(table).data.tonnes.sum() == pytest.approx(TONNES * 0.99931, rel=1e-4)


@pytest.mark.parametrize("degrees", [17, 45, -30, 72])
def test_a_rotated_grid_keeps_its_tonnes(degrees):
    table = blocks()
    turned = (table.X + 1j * (table.Y - 8_808_000)) * np.exp(-1j * np.radians(degrees))
    model = read(table.assign(X=np.real(turned).round(3), Y=np.imag(turned).round(3))).data
    assert model.tonnes.sum() == pytest.approx(TONNES, rel=1e-4)
    assert (model.rotation - degrees + 1) % 90 == pytest.approx(1, abs=0.01)


def test_indices_need_a_size():
    table = blocks().assign(
        X=lambda t: (t.X + 70) / 20,
        Y=lambda t: t.Y.rank(method="dense"),
        Z=lambda t: (t.Z + 7.5) / 15,
    )
    for indexed in (table, table.rename(columns={"X": "IX", "Y": "IY", "Z": "IZ"})):
        with pytest.raises(InputError, match="--block-size"):
            read(indexed)
        model = read(indexed, block_size=(20, 10, 15)).data
        assert (model.tonnes.sum(), model.centres.min(axis=0).tolist()) == (TONNES, [10, 5, 7.5])


def test_coordinates_win_over_indices_and_constants():
    table = (
        blocks()
        .assign(i=1, j=2, k=3, X0=0, XMORIG=0, NX=6)
        .rename(columns={"X": "XC", "Density": "Density (g/cm3)"})
    )
    result = read(table.iloc[:, ::-1])
    assert (result.mapping["x"], result.data.tonnes.sum()) == ("XC", TONNES)


def sub_blocked():
    table = blocks().assign(XINC=20, YINC=10, ZINC=15.0)
    split = table[table.X > 0]
    halves = [
        split.assign(Z=split.Z + shift, ZINC=7.5, Cu=grade)
        for shift, grade in ((-3.75, 0.2), (3.75, 0.8))
    ]
    return pd.concat([table[table.X <= 0], *halves])


def test_sub_blocks_keep_tonnes_and_metal_or_ask_for_their_sizes():
    model = read(sub_blocked()).data
    assert (model.tonnes.sum(), model.mean_grade) == pytest.approx((TONNES, 0.5))
    with pytest.raises(InputError, match="--map dx="):
        read(sub_blocked().drop(columns=["XINC", "YINC", "ZINC"]))


def test_partial_blocks():
    assert read(blocks().assign(volume=1500)).data.tonnes.sum() == TONNES / 2
    assert read(blocks().assign(fill=25), map={"fraction": "fill"}).data.tonnes.sum() == TONNES / 4
    assert read(blocks().assign(tonnes=7000)).data.tonnes.sum() == 120 * 7000


@pytest.mark.parametrize("code", [-99, -0.3, np.nan, "NaN", "-", 99, 9999, 1e30])
def test_missing_grades_are_counted_and_never_averaged_in(code):
    table = blocks().astype({"Cu": object})
    table.loc[:2, "Cu"] = code
    result = read(table)
    assert (len(result.data), result.data.mean_grade) == (120, 0.5)
    assert "in 3 blocks" in result.warnings[0]


def test_missing_density_is_reported_or_filled_in():
    table = blocks()
    table.loc[[0, 1], "Density"] = -99
    assert "Left out 2 blocks" in read(table).warnings[0]
    assert read(table, density=5).data.tonnes.sum() == TONNES + 2 * BLOCK
    with pytest.raises(InputError, match="--density"):
        read(blocks().drop(columns="Density"))
    with pytest.raises(InputError, match="not a density in t/m³"):
        read(blocks().assign(Density=2500))
    assert (
        read(
            blocks().assign(Density=2500).rename(columns={"Density": "Density (kg/m3)"})
        ).data.tonnes.sum()
        == TONNES
    )


def test_feet():
    assert read(blocks(), length_unit="ft").data.tonnes.sum() == pytest.approx(TONNES * 0.3048**3)
    assert "imply a density" in read(blocks().assign(tons=220)).warnings[0]


@pytest.mark.parametrize(
    ("extra", "lines"),
    [
        ("Variable descriptions:,,,bulk,copper\nVariable defaults:,,,-99.0,-99.0\n", "lines 2–3"),
        ("0,0,0,2,1\nDensity\n1\nCu,copper,%\n", "lines 2–5"),
    ],
)
def test_metadata_below_the_header_is_skipped_by_line(extra, lines):
    result = read(blocks().to_csv(index=False).replace("\n", "\n" + extra, 1))
    assert (result.data.tonnes.sum(), result.warnings) == (
        TONNES,
        [f"Left out as notes or metadata: {lines}."],
    )


def test_copper_is_the_main_grade_among_metals_and_look_alikes():
    table = blocks().assign(cu_ton=9, cu_rec=88, block_val=-5).rename(columns={"Cu": "cu_pct"})
    table.insert(3, "au_ppm", 0.2)
    model = read(table).data
    assert (model.units, model.mean_grade) == ({"Cu": "%", "Au": "g/t"}, 0.5)


def test_no_header_and_gslib():
    body = blocks().to_csv(index=False, header=False, sep=" ")
    roles = {"x": "1", "y": "2", "z": "3", "density": "4", "grade": "5"}
    assert read(body, map=roles).data.tonnes.sum() == TONNES
    assert read("My model\n5\nx\ny\nz\nsg\nteor\n" + body).data.tonnes.sum() == TONNES


def test_repeated_blocks_are_reported():
    assert "repeated in 1 row: line 122" in read(pd.concat([blocks(), blocks()[:1]])).warnings[0]


def test_draw_columns_with_an_elevation_are_still_draw_columns():
    assert read("x,y,z,tonnes,grade\n0,0,1900,5,1\n9,0,1902,5,1\n").kind == "draw_columns"


def test_a_by_product_never_becomes_the_main_grade_unnoticed():
    table = blocks().assign(AU_GPT=0.1)
    assert read(table.rename(columns={"Cu": "CU_PCT_DIL"})).data.units == {"Cu": "%", "Au": "g/t"}
    with pytest.raises(InputError, match="could be 'AU_GPT' or 'CuEq'"):
        read(table.rename(columns={"Cu": "CuEq"}))
    assert "may be grades: 'CuEq'" in " ".join(read(table.assign(CuEq=1)).assumptions)


def test_a_volume_that_is_really_a_share():
    with pytest.raises(InputError, match="--map fraction="):
        read(blocks().assign(volume=100))


def test_an_unrecognised_elevation_is_not_taken_for_repeated_drawpoints():
    with pytest.raises(InputError, match="--map z="):
        read(blocks().assign(tonnes=5).rename(columns={"Z": "Bench"}))
