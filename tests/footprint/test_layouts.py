"""Uneven layouts: all ground within the outline is some drawpoint's."""

import io

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched import DrawColumns, suggest
from cavesched.inputs.reading import read
from cavesched.mine import geometry, outlines
from cavesched.mine.pattern import Pattern
from cavesched.reports.colours import SERIES, by_group
from cavesched.reports.csv_files import columns_csv, footprint_slices_csv
from tests.footprint.layouts import LAYOUTS, layout
from tests.footprint.test_footprint import BLOCK, built, model_of

REPEATING = [name for name in LAYOUTS if "after" not in name]


def columns_at(xy):
    ones = np.ones(len(xy))
    return DrawColumns(
        np.arange(len(xy)).astype(str), *(xy + np.array([5e5, 7e6])).T, 3e5 * ones, ones
    )


def is_one_piece(columns):
    return len(outlines.rings(outlines.joined(columns.cells))) == 1


@pytest.mark.parametrize("name", REPEATING)
@settings(max_examples=3)
@given(st.integers(4, 7), st.integers(4, 7), st.floats(-90, 90))
def test_each_repeat_of_a_layout_has_its_own_area_even_at_the_edge(name, across, along, rotation):
    xy, area = layout(name, (across, along), rotation)
    columns = columns_at(xy)
    assert columns.areas.reshape(across * along, -1).sum(axis=1) == pytest.approx(area, rel=1e-4)
    assert is_one_piece(columns)


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_quick_outline_is_that_of_a_plain_union(name):
    cells = columns_at(layout(name, rotation=25)[0]).cells
    quick, plain = outlines.outline(cells[1:]), outlines.joined(cells[1:])
    assert shapely.hausdorff_distance(quick, plain) < 0.1
    assert quick.area == pytest.approx(plain.area, rel=1e-3)


def test_only_drawpoints_in_the_same_places_share_a_pattern():
    xy = 20.0 * np.indices((4, 4)).reshape(2, -1).T
    first = Pattern.of(xy)
    assert Pattern.of(xy.astype(int)) is first
    xy *= 2
    assert shapely.area(Pattern.of(xy).cells) == pytest.approx(1600)
    assert shapely.area(first.cells) == pytest.approx(400)


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_suggested_radius_reaches_every_cell_that_shares_a_side(name):
    columns = columns_at(layout(name, rotation=25)[0])
    a, b = shapely.STRtree(columns.cells).query(columns.cells, "dwithin", 1e-3)
    shared = shapely.intersection(shapely.buffer(columns.cells[a], 0.01), columns.cells[b])
    apart = np.linalg.norm(columns.xy[a] - columns.xy[b], axis=1)[shapely.area(shared) > 0.02]
    advance = suggest(columns).advance
    assert apart.max() <= advance.adjacency_radius <= 1.6 * apart.max()
    assert geometry.layout_warnings(columns.xy, columns.spacing, advance) == []


@settings(max_examples=10)
@given(st.sampled_from(REPEATING), st.integers(0, 999))
def test_a_surveyed_layout_with_drawpoints_missing_has_no_holes(name, seed):
    random, (xy, area) = np.random.default_rng(seed), layout(name, (7, 7))
    inner = np.argsort(np.linalg.norm(xy - xy.mean(axis=0), axis=1))[:6]
    xy = np.delete(xy, random.choice(inner, 2, replace=False), axis=0)
    columns = columns_at(xy + random.uniform(-0.3, 0.3, xy.shape))
    assert is_one_piece(columns)
    assert columns.areas.sum() == pytest.approx(49 * area, rel=0.02)


def test_clusters_across_a_drive_differ_in_colour():
    xy = layout("close pairs, far drives", (3, 2 * len(SERIES)))[0]
    bell = (xy[:, 1] // 40).astype(int)
    # Two neighbours whose numbers are a whole palette apart, and would otherwise match.
    labels = np.select([bell == 1, bell == len(SERIES) - 1], [len(SERIES) - 1, 1], bell)
    colours = by_group(columns_at(xy), labels, "").rgb
    assert (colours[bell == 0][0] != colours[bell == 1][0]).any()


def test_a_barren_core_and_a_bay_stay_outside():
    index = np.indices((14, 14)).reshape(2, -1).T
    for kept in (np.abs(index - 6.5).max(axis=1) > 3, (index < 7).any(axis=1)):
        assert columns_at(20.0 * index[kept]).areas.tolist() == [400] * kept.sum()


@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 4), (2, 9)])
def test_a_small_even_layout_has_whole_cells(shape):
    xy = np.indices(shape).reshape(2, -1).T * (18.0, 15)
    assert columns_at(xy).areas.tolist() == [270] * len(xy)


def test_pairs_under_a_model_draw_all_of_it():
    xy = layout("pairs", (6, 4))[0] + 10
    footprint = built(model_of(np.ones((6, 6, 3))), (np.arange(48).astype(str), xy))
    assert footprint.columns.tonnes == pytest.approx(np.full(48, 108 * BLOCK / 48), rel=1e-5)
    assert (footprint.hydraulic_radius, footprint.notes) == (pytest.approx(30, rel=1e-4), [])
    assert read(columns_csv(footprint.columns.at_mean_grades())).data.area.tolist() == [300] * 48
    assert set(pd.read_csv(io.BytesIO(footprint_slices_csv(footprint))).area) == {300}


@pytest.mark.parametrize("name", ["close pairs, far drives", "fours", "herringbone"])
def test_the_footprint_reaches_across_the_drives(name):
    xy, area = layout(name, (5, 5))
    footprint = built(model_of(np.ones((20, 20, 1))), (np.arange(len(xy)).astype(str), xy + 40))
    assert footprint.columns.tonnes.sum() == pytest.approx(25 * area * 10 * 2.5, rel=1e-4)
