"""Files written by the omf package, with synthetic models whose ore is in a known place."""

import io
import json
import struct
import zipfile

import numpy as np
import omf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched import InputError
from cavesched.common import ceilings
from cavesched.common.errors import Question
from cavesched.inputs.packing import is_project
from cavesched.inputs.reading import file_bytes
from tests.inputs.block_models import boxes, placed
from tests.inputs.test_formats import reading, zipped

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # the writer's own
SHAPE, SIZE = (9, 7, 6), (20.0, 10.0, 15.0)


def grade_at(local):
    return 0.2 + np.exp(-(((local - (40, 50, 20)) / 45) ** 2).sum(axis=-1))


def volume(name="Model", order="C", shape=SHAPE, rotation=0.0, tilt=0.0, **arrays):
    local = boxes(shape, SIZE)[0].reshape(*shape, 3)
    arrays = {"Cu_pct": grade_at(local), "density": np.full(shape, 2.5)} | arrays
    origin, *ends = placed(np.r_[np.zeros((1, 3)), np.eye(3)], rotation, tilt)
    grid = omf.VolumeGridGeometry(
        origin=origin - (100, 200, 0),
        **{f"tensor_{n}": np.full(shape[i], SIZE[i]) for i, n in enumerate("uvw")},
        **{f"axis_{n}": ends[i] - origin for i, n in enumerate("uvw")},
    )
    data = [
        omf.ScalarData(name=key, array=each.ravel(order), location="cells")
        for key, each in arrays.items()
    ]
    return omf.VolumeElement(name=name, geometry=grid, data=data)


def points(name, xyz, **arrays):
    data = [omf.ScalarData(name=k, array=v, location="vertices") for k, v in arrays.items()]
    return omf.PointSetElement(name=name, geometry=omf.PointSetGeometry(vertices=xyz), data=data)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    def write(*elements, units=""):
        path = tmp_path_factory.mktemp("omf") / "model.omf"
        project = omf.Project(elements=list(elements), origin=[100.0, 200, 0], units=units)
        omf.OMFWriter(project, str(path))
        return path.read_bytes()

    return write


def check_positions(model, rotation=0.0):
    offset = model.centres - placed(np.zeros((1, 3)))
    plan = (offset[:, 0] + 1j * offset[:, 1]) * np.exp(1j * np.radians(rotation))
    local = np.column_stack([plan.real, plan.imag, offset[:, 2]])
    assert model.grades["Cu"] == pytest.approx(grade_at(local), abs=1e-5)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("rotation", [0, 25, -110])
def test_the_ore_is_in_its_place_whichever_axis_runs_fastest(written, order, rotation):
    result = reading(written(volume(order=order, rotation=rotation)))
    check_positions(result.data, rotation)
    assert result.data.tonnes.sum() == pytest.approx(378 * 3000 * 2.5)
    assert result.data.usual_size.tolist() == list(SIZE)
    assert ((result.data.rotation - rotation) % 180, result.warnings) == (pytest.approx(0), [])


def test_an_order_that_cannot_be_told_is_asked_for(written):
    data = written(volume(order="F", shape=(6, 7, 6)))
    with pytest.raises(Question, match="--cell-order x or z") as caught:
        reading(data)
    (by_x, x), (by_z, z) = caught.value.answers.items()
    assert (x, z) == ({"cell_order": "x"}, {"cell_order": "z"})
    # The ore's centre is at (40, 50, 20) from the corner, and a cell is 20 × 10 × 15 m.
    assert "x 412,040, y 7,301,05" in by_x and "x 412,030, y 7,301,05" in by_z
    even = np.ones((6, 7, 6))
    assert reading(written(volume(shape=(6, 7, 6), Cu_pct=even))).warnings == []
    model = reading(data, cell_order="x").data
    check_positions(model)
    assert model.doubts == ()
    assert "smoother with z" in reading(written(volume()), cell_order="x").data.doubts[0]


def test_cells_of_different_widths_without_rock_and_counted_from_the_top(written):
    density = np.full(SHAPE, 2.0)
    density[0] = np.nan
    element = volume(density=density, zone=np.ones(SHAPE, int))
    element.geometry.tensor_w = [5.0, 5, 10, 10, 20, 40]
    element.geometry.axis_w = [0.0, 0, -1]
    result = reading(written(element, units="feet"))
    assert result.data.tonnes.sum() == pytest.approx(160 * 70 * 90 * 2 * 0.3048**3)
    assert result.data.centres[:2, 2] / 0.3048 == pytest.approx([297.5, 292.5])
    assert "Left out 42 blocks" in result.warnings[0]


def test_a_choice_among_elements(written):
    collars = points("Collars", np.eye(3), depth=np.ones(3))
    assert len(reading(written(collars, volume())).data) == 378
    data = written(collars, volume("Upper"), volume("Lower", shape=(5, 4, 3)))
    with pytest.raises(InputError, match=r"--element NAME.*'Collars', 'Upper', 'Lower'"):
        reading(data)
    assert (
        len(reading(data, sheet="Lower").data)
        == len(reading(zipped(a_omf=data), sheet="Lower").data)
        == 60
    )
    with pytest.raises(InputError, match="no block model with data; it holds 'Empty'"):
        reading(written(points("Empty", np.eye(3))))


def test_sub_blocks_as_points_with_sizes(written):
    local, sizes = boxes((4, 4, 3), SIZE, split=0.4)
    arrays = dict(zip(("dX", "dY", "dZ"), sizes.T.copy(), strict=True))
    arrays |= {"SG": np.full(len(local), 2.5), "Cu": grade_at(local)}
    model = reading(written(points("Blocks", placed(local, 30) - (100, 200, 0), **arrays))).data
    check_positions(model, 30)
    assert (model.tonnes.sum(), model.rotation) == (48 * 7500, 30)


def test_a_unit_in_an_attributes_description(written):
    element = volume(Au=np.ones(SHAPE))
    element.data[2].description = "Gold grade in ppb."
    assert reading(written(element)).data.grades["Au"][0] == 0.001


def test_a_tilted_grid_is_refused(written):
    with pytest.raises(InputError, match="tilted 12°"):
        reading(written(volume(rotation=40, tilt=12)))


def with_index(data, change):
    start = struct.unpack("<Q", data[52:60])[0]
    parts = json.loads(data[start:])
    change(next(each for each in parts.values() if "tensor_u" in each))
    return data[:start] + json.dumps(parts).encode()


def test_limits_hold_before_anything_is_unpacked(written, monkeypatch):
    data = written(volume())
    vast = {f"tensor_{axis}": [1] * 2000 for axis in "uvw"}
    with pytest.raises(InputError, match="8,000,000,000 rows; the limit"):
        reading(with_index(data, lambda grid: grid.update(vast)))
    with pytest.raises(InputError, match="damaged"):  # the arrays hold more than the grid
        reading(with_index(data, lambda grid: grid.update(tensor_u=[20, 20])))
    monkeypatch.setattr(ceilings, "ROWS", 2)
    with pytest.raises(InputError, match="the limit is 2"):
        reading(written(points("Blocks", np.eye(3), Cu=np.ones(3))))


@settings(max_examples=40)
@given(st.floats(0, 1), st.integers(0, 255), st.booleans())
def test_damage_gives_an_error_or_a_model(written, where, byte, cut):
    data = bytearray(written(volume(shape=(3, 2, 4))))
    at = int(where * (len(data) - 1))
    data[at] = byte
    try:
        assert len(reading(bytes(data[:at] if cut else data)).data) <= 24
    except InputError as error:
        assert error.faults


def test_omf_2_is_named_and_is_no_project():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = b"Open Mining Format 2.0"
        archive.writestr("1.parquet", b"PAR1")
    draft = zipped(project_json='{"schema": "org.omf.v2.project", "elements": []}')
    for data in (buffer.getvalue(), draft):
        assert not is_project(data)
        with pytest.raises(InputError, match=r"OMF 2 file.*as OMF 1, or as CSV"):
            reading(data)


@pytest.mark.parametrize(
    ("name", "data", "package"),
    [
        ("model", b"TBMS2.0\0" + bytes(99), "Vulcan"),
        ("model", bytes(40) + b"XMOR    IG  " + bytes(99), "Datamine"),
        ("model.dat", b"My model\n4   VARIABLES\nEAST      N 12  3\n", "Micromine"),
        ("MODEL.MDL", b"\x01\x00\x02" * 99, "Surpac"),
    ],
)
def test_a_vendors_own_file_is_named(tmp_path, name, data, package):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"In {package}, export the block model as CSV"):
        reading(file_bytes(tmp_path / name))
    with pytest.raises(InputError, match=package):
        reading(zipped(**{name: data}))


def test_attributes_that_are_no_numbers_are_listed(written):
    element = volume()
    words = ["Measured", "Inferred"] * 189
    element.data.append(omf.StringData(name="Category", array=words, location="cells"))
    found = reading(written(element))
    assert found.unused == ["Category"] and "resource category" in found.warnings[0]
