"""HiGHS passes on each better schedule through a file, which it treats differently on Windows."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from cavesched.scheduling import milp
from tests.mines import BASE, row_of, solved

MINE, SCENARIO = row_of([1000, 3000, 2000]), BASE.updated({"production.max_tonnes": 400})


@pytest.fixture
def events(tmp_path, monkeypatch):
    """Each schedule that is read, and "end" when HiGHS returns. HiGHS acts as on Windows."""
    events, solve, take = [], milp.mathopt.solve, milp._Progress.solution

    def as_on_windows(model, solver, params, msg_cb):
        options, own = params.highs.string_options, tmp_path / "own.txt"
        asked = Path(options["mip_improving_solution_file"].encode().decode("cp1252"))
        if sys.platform != "win32":
            options["mip_improving_solution_file"] = str(own)

        def on_log(lines):
            with suppress(FileNotFoundError):
                asked.write_bytes(own.read_bytes().replace(b"\n", b"\r\n"))
            msg_cb(lines)

        result = solve(model, solver, params=params, msg_cb=on_log)
        events.append("end")
        return result

    def noted(progress, values):
        events.append(values.tobytes())
        take(progress, values)

    monkeypatch.setattr(milp.mathopt, "solve", as_on_windows)
    monkeypatch.setattr(milp._Progress, "solution", noted)
    return events


@pytest.mark.parametrize("user", ["Smith", "José Muñoz"])
def test_each_schedule_is_read_once_while_highs_runs(events, user, tmp_path, monkeypatch):
    (tmp_path / user).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / user))
    before = os.getcwd()
    solved(MINE, SCENARIO, "highs")
    read = events[: events.index("end")]
    assert len(read) == len(set(read)) > 0
    assert (os.getcwd(), os.listdir(tmp_path / user)) == (before, [])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete a folder in use")
def test_the_working_folder_may_have_been_deleted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    two_periods = BASE.updated({"curve.max_life": 2})
    assert solved(row_of([1000]), two_periods, "highs").npv == pytest.approx(100 / 1.1 + 200 / 1.21)
