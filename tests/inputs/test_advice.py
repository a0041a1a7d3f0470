"""Following an error's first advice gives the right total, and units are held against the data."""

import re

import pytest

from cavesched import InputError
from cavesched.common.measures import FOOT, SHORT_TON
from cavesched.settings.reading import ReadOptions
from tests.inputs.block_models import boxes, exported
from tests.inputs.test_block_model import BLOCK, TONNES, blocks, read

SUB_BLOCKED = exported(*boxes((5, 5, 4), (20, 20, 10), split=0.3))


def renamed(*names):
    return SUB_BLOCKED.rename(columns=dict(zip([*"XYZ", "dX", "dY", "dZ"], names, strict=True)))


@pytest.mark.parametrize(
    "names",
    ["X Y Z size(X) size(Y) size(Z)", "EAST NORTH RL _EAST _NORTH _RL", "x y z _x _y _z"],
)
def test_vendors_names_for_sizes(names):
    assert read(renamed(*names.split())).data.tonnes.sum() == 1e6


@pytest.mark.parametrize("options", [{}, {"block_size": "20x20x10"}])
def test_columns_that_could_be_sizes_come_before_one_size(options):
    with pytest.raises(InputError, match=r"(?s)'a', 'b', 'c' may hold.*--block-size.*columns are"):
        read(renamed(*"XYZabc").assign(zone=7), **options)


def test_total_tonnes_among_their_parts():
    table = blocks().drop(columns="Density").assign(zone1_ton=900, tot_ton=2000, zone2_ton=1100)
    assert read(table).data.tonnes.sum() == 120 * 2000


@pytest.mark.parametrize(
    ("columns", "total"),
    [
        ({"kimb_ton": 900, "all_ton": 2000}, 120 * 2000),
        ({"v7": BLOCK}, TONNES),
        ({"dens_ok": 2.5}, TONNES),
        ({"v8": 2.5}, TONNES),
    ],
)
def test_columns_that_could_be_tonnes_come_before_one_density(columns, total):
    table = blocks().drop(columns="Density").assign(rock=3, **columns)
    with pytest.raises(InputError, match=r"(?s)may hold.*Only if.*--density.*columns are") as error:
        read(table)
    role, name = re.search(r"--map (\w+)=(\w+)", str(error.value)).groups()
    assert read(table, map={role: name}).data.tonnes.sum() == total
    assert name in read(table, density=2.7).data.doubts[0]


@pytest.mark.parametrize(("length", "mass"), [("ft", "st"), ("ft", "t"), ("m", "st"), ("m", "kt")])
def test_tonnes_and_density_tell_the_units(length, mass):
    tonnes = BLOCK * (FOOT**3 if length == "ft" else 1)
    table = blocks().assign(tons=round(tonnes / {"t": 1, "st": SHORT_TON, "kt": 1e3}[mass], 2))
    with pytest.raises(InputError, match=f"--length-unit {length} --mass-unit {mass}"):
        read(table)
    result = read(table, length_unit=length, mass_unit=mass)
    assert (result.data.tonnes.sum(), result.warnings) == (pytest.approx(120 * tonnes, 1e-4), [])


def test_what_merely_suggests_feet_stays_as_a_doubt():
    alone = blocks().drop(columns="Density").assign(tons=220)
    assert "if lengths are in feet" in read(alone).data.doubts[0]
    ounces = blocks().assign(Au_opt=0.01)
    assert "suggests feet" in read(ounces).data.doubts[0]
    assert read(ounces, length_unit="m").data.doubts == ()


@pytest.mark.parametrize(
    ("typed", "size"),
    [
        ("30", (30, 30, 30)),
        ("30x30x30", (30, 30, 30)),
        (" 20 × 20 X 15", (20, 20, 15)),
        ("20, 20,15", (20, 20, 15)),
        ("12,5x12,5x10", (12.5, 12.5, 10)),
        (7.5, (7.5, 7.5, 7.5)),
    ],
)
def test_a_block_size_as_people_type_it(typed, size):
    assert ReadOptions.from_dict({"block_size": typed}).block_size == size


@pytest.mark.parametrize("typed", ["12,5", "20x20", "big", "0"])
def test_a_block_size_that_is_none(typed):
    with pytest.raises(InputError, match="block_size"):
        ReadOptions.from_dict({"block_size": typed})


@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("Short Tons", BLOCK / SHORT_TON),
        ("KTONNES", BLOCK / 1e3),
        ("Tonnes x1000", BLOCK / 1e3),
        ("Mass (kg)", BLOCK * 1e3),
        ("ton_m3", 2.5),
        ("Tonnage factor", SHORT_TON / FOOT**3 / 2.5),
    ],
)
def test_headers_that_are_their_own_unit(name, figure):
    table = blocks().drop(columns="Density").assign(**{name: figure})
    assert read(table).data.tonnes.sum() == pytest.approx(TONNES)


def test_columns_that_say_blocks_are_partial_are_named():
    table = blocks().assign(**{"TOPO %": lambda t: 100 - 50 * (t.Z > 45), "Recovery": 100})
    assert '--map "fraction=TOPO %"' in read(table).data.doubts[0]
    model = read(table, map={"fraction": "TOPO %"}).data
    assert (model.tonnes.sum(), model.doubts) == (TONNES * 7 / 8, ())
    table = blocks().drop(columns="Density").assign(Ore_tonnes=5000, Waste_tonnes=2500)
    assert "'Waste_tonnes' is not counted" in read(table).data.doubts[0]


def test_contained_metal_is_not_offered_as_tonnes_but_a_bench_is_as_z():
    with pytest.raises(InputError, match=r"as density\.\nChoose a column"):
        read(blocks().drop(columns="Density").assign(Cu_tonnes=37.5))
    with pytest.raises(InputError, match=r"as z\. It may be 'Bench'"):
        read(blocks().rename(columns={"Z": "Bench"}))
