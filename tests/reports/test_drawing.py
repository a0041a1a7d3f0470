"""plan.dxf, as a CAD program reads it."""

import io
import re
from dataclasses import replace

import ezdxf
import numpy as np
import pytest

from cavesched import solve
from cavesched.reports.drawing import dxf_bytes
from cavesched.reports.drawing_points import layer_names
from tests.mines import BASE, columns_of

IDS = ["Ñ-1", "a\nb", "100%%d", "x^2"]


@pytest.fixture(scope="module")
def bodies():
    """Two sectors far apart, on two elevations. The last column does not pay, and stays shut."""
    xy = [(0, 0), (0, 10), (500, 0), (500, 10)]
    columns = replace(
        columns_of(xy, [1000] * 4, [1] * 4, [9000, 9000, 9000, -9000]),
        ids=np.array(IDS),
        labels={"sector": np.array(["a/b", "a/b", "A:B", "A:B"])},
        undercut=np.array([1200.0, 1200.0, -85.5, -85.5]),
    )
    changes = {"sectors": {"A:B": {"first_period": 2}}, "production.open_all": False}
    return solve(columns, BASE.updated(changes))


def drawn(schedule):
    document = ezdxf.read(io.StringIO(dxf_bytes(schedule).decode()))
    audit = document.audit()
    assert (audit.errors, audit.fixes) == ([], [])
    space = document.modelspace()
    handles = [int(each.dxf.handle, 16) for each in space]
    assert len(set(handles)) == len(space) and max(handles) < int(document.header["$HANDSEED"], 16)
    assert all(each.dxf.layer in document.layers for each in space)
    return space


def notes(space):
    return " ".join(each.plain_text() for each in space.query("TEXT[layer=='NOTES']"))


def test_drawpoints_lie_at_their_elevations_on_layers_by_sector_and_start(bodies):
    space = drawn(bodies)
    wanted = [
        ("a_b_P001", (0, 0, 1200)),
        ("a_b_P001", (0, 10, 1200)),
        ("A_B-2_P002", (500, 0, -85.5)),
        ("A_B-2_UNOPENED", (500, 10, -85.5)),
    ]
    points, ids = space.query("POINT"), space.query("TEXT[layer ? 'DRAWPOINT_IDS_.*']")
    assert [(e.dxf.layer.removeprefix("DRAWPOINTS_"), e.dxf.location) for e in points] == wanted
    assert [(e.dxf.layer.removeprefix("DRAWPOINT_IDS_"), e.dxf.insert) for e in ids] == wanted
    assert [each.dxf.text for each in ids] == ["Ñ-1", "a b", "100%%%%%%d", "x^ 2"]
    lines = space.query("LWPOLYLINE")
    assert {(np.mean(e.get_points("x")) > 250, e.dxf.elevation) for e in lines} == {
        (False, 1200),
        (True, -85.5),
    }
    assert "1,200 m (a/b); -85.5 m (A:B)" in notes(space) and "z = 0" not in notes(space)


def test_a_sloping_undercut_and_a_missing_one_are_noted(bodies):
    def on(undercut):
        return drawn(replace(bodies, columns=replace(bodies.columns, undercut=undercut)))

    sloping, unknown = on(np.array([10.0, 12, 30, 30])), on(None)
    assert [each.dxf.location.z for each in sloping.query("POINT")] == [10, 12, 30, 30]
    assert {each.dxf.elevation for each in sloping.query("LWPOLYLINE")} == {11, 30}
    assert "median" in notes(sloping)
    assert {each.dxf.location.z for each in unknown.query("POINT")} == {0}
    assert "z = 0" in notes(unknown)


def test_layer_names_are_safe_and_distinct():
    names = ["Sur", "SUR", "sur-2", "<*>", "?", "Añil 1", "x" * 300, "x" * 301]
    assert layer_names(names) == [
        "Sur", "SUR-2", "sur-2-2", "SECTOR", "SECTOR-2", "Añil_1", "x" * 60, "x" * 60 + "-2"
    ]  # fmt: skip


def test_names_are_centred_on_their_clusters_and_a_key_gives_the_colours(bodies):
    space = drawn(bodies)
    names = space.query("TEXT[layer=='CLUSTER_NAMES']")
    assert {each.get_placement()[0].name for each in names} == {"MIDDLE_CENTER"}
    key = {each.dxf.text: each.rgb for each in space.query("TEXT[layer=='KEY']")}
    assert key == {f"Period {t}": space.doc.layers.get(f"FRONT_00{t}").rgb for t in (1, 2)}


def as_shown(text):
    """A text entity's codes, read from left to right. Any that is no plain character gives '?'."""

    def shown(code):
        if code[0][:3].upper() == "\\U+":
            return chr(int(code[0][3:], 16))
        return {"%%%": "%", "^ ": "^"}.get(code[0], "?")

    return re.sub(r"(?i)\\U\+[0-9A-F]{4}|\\M\+\d[0-9A-F]{4}|%<\\Ac.*?>%|%%.|\^.", shown, text)


@pytest.mark.parametrize(
    "text", [r"\U+0041", r"a\\u+00e9", r"\M+18140", r"%<\AcVar Date>%", "%%%u%%065^J", r"L1\P7"]
)
def test_codes_in_ids_names_and_notes_are_shown_as_they_were_typed(bodies, text):
    columns = replace(
        bodies.columns,
        ids=np.array([text, "b", "c", "d"]),
        labels={"sector": np.array([text, text, "A:B", "A:B"])},
    )
    clusters = replace(bodies.clusters, names=np.full(len(bodies.clusters), text))
    scenario = bodies.scenario.updated({"name": text})
    space = drawn(replace(bodies, columns=columns, clusters=clusters, scenario=scenario))
    for layer in ("DRAWPOINT_IDS_.*", "SECTORS", "CLUSTER_NAMES", "NOTES"):
        assert text in [as_shown(each.dxf.text) for each in space.query(f"TEXT[layer ? '{layer}']")]
