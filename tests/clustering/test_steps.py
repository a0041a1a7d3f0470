from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from cavesched import DrawColumns
from cavesched.clustering.merge import merge
from cavesched.clustering.steps import cluster, direction_factor
from cavesched.mine.geometry import layout_warnings, spacing
from cavesched.mine.synthetic import synthetic_columns
from tests.mines import BASE, columns_of

SCENARIO = BASE.updated(
    {"advance.adjacency_radius": 22, "curve.max_rate": 1e5, "curve.min_rate": 3e4}
)


def caps(clusters, columns, **more):
    return SCENARIO.updated(
        {"clustering": {"max_clusters": clusters, "max_columns": columns, **more}}
    )


def assert_sound(columns, clusters, largest):
    parents = np.zeros(len(columns), int)
    for labels, most in zip(clusters.steps, largest, strict=True):
        assert np.bincount(labels).max() <= most
        for label in range(labels.max() + 1):
            xy = columns.xy[labels == label]
            assert connected_components(cdist(xy, xy) <= 22)[0] == 1
            assert len(set(parents[labels == label])) == 1
        parents = labels


@settings(max_examples=20)
@given(st.integers(1, 250), st.integers(1, 30), st.integers(1, 12), st.integers(0, 359))
def test_clusters_are_connected_nested_capped_and_ignore_row_order(count, most, largest, azimuth):
    columns = synthetic_columns(count, seed=azimuth, bodies=1 + count // 150)
    sizes = [8 * largest, 3 * largest, largest]
    scenario = caps([2, most, 3 * most], sizes).updated({"advance.azimuth": azimuth})
    clusters = cluster(columns, scenario)
    assert_sound(columns, clusters, sizes)
    order = np.random.default_rng(count).permutation(count)
    shuffled = DrawColumns(
        *(getattr(columns, name)[order] for name in ("ids", "x", "y", "tonnes", "grade"))
    )
    assert np.array_equal(cluster(shuffled, scenario).labels, clusters.labels[order])


def test_merging_matches_the_linkage_worked_out_pair_by_pair():
    random = np.random.default_rng(1)
    xy, direction, grade = random.random((14, 2)), random.random(14), random.random(14)
    pairs = np.argwhere(np.triu(cdist(xy, xy) < 0.5, 1))

    def unlikeness(a, b):
        def rms(values, floor):
            points = values.reshape(14, -1)
            return np.sqrt((cdist(points[a], points[b]) ** 2).mean() + floor**2)

        return rms(xy, 0) * rms(direction, 0.05) ** 2 * rms(grade, 0.05)

    groups = [[index] for index in range(14)]
    while len(groups) > 4:
        touching = [
            (a, b) for a in groups for b in groups if a < b and cdist(xy[a], xy[b]).min() < 0.5
        ]
        a, b = min(touching, key=lambda pair: unlikeness(*pair))
        groups = [group for group in groups if group not in (a, b)] + [a + b]
    labels = merge(xy, direction, grade, pairs, 4, 14, 0.05)
    assert sorted(map(sorted, groups)) == sorted(
        np.flatnonzero(labels == k).tolist() for k in range(4)
    )


def test_the_attribute_decides_where_clusters_part():
    columns = columns_of([(10 * n, 0) for n in range(6)], [1] * 6, [1, 1, 5, 5, 5, 5], [0] * 6)
    scenario = caps([2], [6], attributes=["grade"]).updated({"advance.adjacency_radius": 11})
    labels = cluster(columns, scenario).labels
    assert (labels == labels[0]).tolist() == [True, True, False, False, False, False]


def test_direction_factor_by_hand():
    xy = np.array([[0, 0], [3, 5], [0, 9]])
    factor = direction_factor(xy, np.array([0, 0]), np.array([0, 10]))
    assert factor == pytest.approx([-10, 0, 80**0.5])


def test_the_papers_size_and_a_stall_that_is_explained():
    columns = synthetic_columns()
    roomy = cluster(columns, caps([10, 40, 109], [350, 90, 30]))
    assert len(roomy) <= 120
    assert roomy.sizes.min() > 2
    assert_sound(columns, roomy, [350, 90, 30])
    tight = cluster(columns, caps([10, 40, 90], [350, 80, 25]))
    assert f"Step 3 ends at {len(tight)} clusters, not 90" in tight.notes[-1]


def test_the_files_own_clusters_replace_the_steps():
    columns = columns_of([(0, 40), (0, 20), (0, 0)], [1] * 3, [1] * 3, [0] * 3)
    columns = replace(columns, cluster=np.array(["a", "b", "a"]))
    own = cluster(columns, SCENARIO)
    assert own.names[own.labels].tolist() == ["a", "b", "a"]
    assert "separate pieces" in own.notes[0]
    assert len(cluster(columns, SCENARIO.updated({"clustering.use_file": False}))) == 3


def test_layout_warnings():
    grid = np.indices((6, 6)).reshape(2, -1).T * 20.0
    assert spacing(grid * (0.5, 1)) == 20
    assert "misses the diagonal" in layout_warnings(grid, spacing(grid), SCENARIO.advance)[0]
    wide = SCENARIO.advance.updated({"adjacency_radius": 30})
    assert layout_warnings(grid, spacing(grid), wide) == []
    assert (
        "2 separate parts" in layout_warnings(np.vstack([grid, grid + 500]), spacing(grid), wide)[0]
    )
