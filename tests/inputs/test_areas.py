"""A column named area is used only where it can be the drawpoints' areas."""

import pytest

from cavesched import InputError, read_columns


@pytest.fixture
def read(tmp_path):
    def with_column(header, cells, **options):
        rows = [
            f"P{n};{20 * (n % 2)};{20 * (n // 2)};2000,5;1;{cell}" for n, cell in enumerate(cells)
        ]
        (tmp_path / "mine.csv").write_text(
            "\n".join([f"id;x;y;tonnes;grade;{header}", *rows]), "utf-8"
        )
        return read_columns(tmp_path / "mine.csv", **options)

    return with_column


@pytest.mark.parametrize(
    ("header", "cell", "options", "area"),
    [
        ("area", "312,5", {}, 312.5),
        ("Área (m²)", "3", {}, 3),
        ("Area (ft2)", "4000", {}, 371.612),
        ("area", "400", {"length_unit": "ft"}, 37.1612),
        ("Zone", "3", {"map": {"area": "Zone"}}, 3),
    ],
)
def test_areas_are_read_in_their_unit(read, header, cell, options, area):
    assert read(header, [cell] * 4, **options).areas == pytest.approx([area] * 4, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Area", ["North", "North", "South", "South"]),
        ("Area", [1, 1, 2, 2]),
        ("Area", [300, 300, "", 300]),
        ("Area (ha)", [300] * 4),
    ],
)
def test_another_kind_of_area_leaves_each_drawpoint_its_cell(read, header, cells):
    assert read(header, cells).areas.tolist() == [400] * 4


def test_a_chosen_column_that_holds_no_areas_is_an_error(read):
    with pytest.raises(InputError, match="no area above 0 on line 4"):
        read("m2", [300, 300, -1, 300], map={"area": "m2"})
