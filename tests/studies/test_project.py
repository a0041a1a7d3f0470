import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavesched import InputError, load_scenario
from cavesched.scheduling import storage
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes

DATA = Path(__file__).parents[1] / "data"
SAVED = (DATA / "format-1.cavesched").read_bytes()
EXPECTED = json.loads((DATA / "format-1.json").read_text())


def rewritten(name, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(SAVED)) as old, zipfile.ZipFile(buffer, "w") as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each.startswith(name) else old.read(each))
    return buffer.getvalue()


@pytest.mark.parametrize("again", [False, True])
def test_a_project_of_format_1_opens_whole(again):
    project = open_project(SAVED)
    project = open_project(project_bytes(project)) if again else project
    assert {name: [run.npv, run.bound] for name, run in project.runs.items()} == {
        name: pytest.approx(figures) for name, figures in EXPECTED["runs"].items()
    }
    assert [result.status for result in project.results] == EXPECTED["statuses"]
    assert project.results[-1].diagnosis[0].verified
    assert {name: len(study.trials) for name, study in project.studies.items()} == EXPECTED[
        "trials"
    ]
    assert project.choices.settled.columns.fingerprint == EXPECTED["fingerprint"]
    assert project.choices.ground.source.data.startswith(b"X,Y,Z")
    assert project.choices.settled.scenario.basis.cut_at.by_products[0].metal == "Au"
    assert project.origins[project.runs["Refined"].key] == project.runs["=1+1"].key


def test_a_saved_project_is_a_sound_zip_that_holds_each_array_once():
    with zipfile.ZipFile(io.BytesIO(project_bytes(open_project(SAVED)))) as archive:
        assert archive.testzip() is None
        assert sum(name.startswith("columns") for name in archive.namelist()) == 1


def test_a_result_folder_of_format_1_opens():
    columns, scenario = load_scenario(DATA / "format-1" / "scenario.toml")
    assert columns.fingerprint == EXPECTED["fingerprint"]
    assert scenario.differences(open_project(SAVED).runs["=1+1"].scenario) == {}


@pytest.mark.parametrize("again", [False, True])
def test_a_project_of_format_2_opens_whole(again):
    project = open_project((DATA / "format-2.cavesched").read_bytes())
    project = open_project(project_bytes(project)) if again else project
    expected = json.loads((DATA / "format-2.json").read_text())
    assert {name: [run.npv, run.bound, run.key] for name, run in project.runs.items()} == {
        name: [pytest.approx(npv), pytest.approx(bound), key]
        for name, (npv, bound, key) in expected["runs"].items()
    }
    columns, ground = project.choices.settled.columns, project.choices.ground
    assert (columns.fingerprint, list(columns.slices.by_products)) == (
        expected["fingerprint"],
        ["Au", "As"],
    )
    assert (ground.slice_file.name, ground.mean_grades) == ("synthetic-slices.csv", False)
    assert project.runs["Mean grades"].columns.slices is None


def test_a_project_with_a_history_opens_whole():
    project = open_project((DATA / "format-2-replan.cavesched").read_bytes())
    run, choices = project.runs["Replan"], project.choices
    assert (run.npv, run.key[:16]) == (pytest.approx(43_918_305.91), "794c77d9e6b5e083")
    assert choices.settled.columns.history.tonnes[:2].tolist() == [[20_000, 0], [0, 30_000]]
    assert choices.settled.columns.history.is_open[:3].tolist() == [True, True, False]
    assert b"2025-12-31" in choices.history.kept.data
    assert choices.foreign.kept.name == "synthetic-plan.csv"


def test_a_result_folder_of_format_2_opens():
    columns, scenario = load_scenario(DATA / "format-2" / "scenario.toml")
    run = open_project((DATA / "format-2.cavesched").read_bytes()).runs["By slices"]
    assert (scenario.curve.min_height, columns.slices.count) == (120, run.columns.slices.count)
    assert replace(run, columns=columns, scenario=scenario).npv == pytest.approx(run.npv)


@pytest.mark.parametrize("made_with", ["0.1.0", "0.2.0"])
def test_scips_proofs_from_the_release_in_which_they_could_be_false_are_withheld(made_with):
    def by_scip(data):
        data = data.replace(b'"auto"', b'"milp"').replace(b'"highs"', b'"scip"')
        return data.replace(b'"0.1.0"', f'"{made_with}"'.encode())

    project, (npv, bound) = (
        open_project(rewritten("project.json", by_scip)),
        EXPECTED["runs"]["Refined"],
    )
    run, trial, doubtful = (
        project.runs["Refined"],
        project.studies["sweep"].trials[0],
        made_with == "0.1.0",
    )
    assert (run.npv, run.bound) == pytest.approx((npv, np.inf if doubtful else bound))
    assert (f"a bound of {bound / 1e6:.1f} M$" in run.message, trial.bound is None) == (
        doubtful,
    ) * 2
    assert project.results[-1].status == ("unknown" if doubtful else "infeasible")


def test_a_newer_project_says_so():
    with pytest.raises(InputError, match="format 4, from a newer cavesched"):
        open_project(
            rewritten("project.json", lambda data: data.replace(b'"format": 1', b'"format": 4', 1))
        )


def test_a_schedule_that_was_tampered_with_fails_the_audit():
    def overdraw(data):
        arrays = storage.unpacked(io.BytesIO(data))
        return storage.packed(
            {name: each * 1.01 if name == "draw" else each for name, each in arrays.items()}
        )

    with pytest.raises(InputError, match="fails the audit"):
        open_project(rewritten("schedule", overdraw))


def test_pickled_arrays_are_never_loaded():
    pickled = storage.packed({"texts": np.array([print], object)})
    with pytest.raises(InputError, match="damaged"):
        open_project(rewritten("columns", lambda _: pickled))


@given(st.integers(0, len(SAVED) - 1), st.booleans())
def test_damage_gives_our_error_or_the_same_figures(at, cut):
    data = SAVED[:at] if cut else SAVED[:at] + bytes([SAVED[at] ^ 0x55]) + SAVED[at + 1 :]
    try:
        project = open_project(data)
    except InputError as error:
        assert "project" in str(error)
    else:
        assert project.runs["=1+1"].npv == pytest.approx(EXPECTED["runs"]["=1+1"][0])
