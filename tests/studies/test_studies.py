import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError, __version__, solve
from cavesched.reports.colours import ORANGE
from cavesched.studies import compare, direction, runner, sweep
from cavesched.studies.charts import capacity_chart, compass_chart, tornado_chart
from cavesched.studies.sweep_folder import SweepFolder
from tests.browser.driver import free_port
from tests.mines import BASE, row_of

TWO_PERIODS = BASE.updated({"curve.max_life": 2})
RATES = {"economics.discount_rate": [0, 0.25, 7], "production.min_tonnes": [0, 5000]}


def run(folder, cancel=None, workers=2, scheduler=None):
    columns = row_of([1000])
    files = SweepFolder(folder, columns, sweep.grid_study(columns, TWO_PERIODS, RATES))
    runs = files.run(cancel or threading.Event(), workers, scheduler)
    return files.resume(), (files.study.trials[number] for number, _ in runs)


def assert_complete(folder):
    table = pd.read_csv(folder / "sweep.csv")
    assert table.status.tolist() == ["within_gap", "infeasible"] * 2 + ["error"] * 2
    assert table.npv.dropna().tolist() == pytest.approx([300, 100 / 1.25 + 200 / 1.25**2])
    assert table["economics.discount_rate"].tolist() == [0, 0, 0.25, 0.25, 7, 7]


def test_failed_runs_do_not_stop_a_sweep_and_an_interrupted_one_resumes(tmp_path):
    cancel = threading.Event()
    for trial in run(tmp_path, cancel, workers=1)[1]:
        if trial.npv:
            cancel.set()
    assert "waiting" in pd.read_csv(tmp_path / "sweep.csv").status.tolist()
    done, rest = run(tmp_path)
    assert done >= 1
    assert len(list(rest)) == 6 - done
    assert_complete(tmp_path)


def test_no_waiting_run_begins_once_the_runs_are_cancelled(monkeypatch):
    begun, cancel = [], threading.Event()

    def until_stopped(columns, scenario, stop):
        begun.append(scenario)
        cancel.set()
        stop.wait(60)

    monkeypatch.setattr(runner, "_solve", until_stopped)
    assert not list(runner.solve_all(row_of([1000]), dict.fromkeys(range(4), BASE), cancel, 1))
    assert len(begun) == 1


def test_a_sweep_runs_again_what_scip_proved_in_the_release_that_could_not_trust_it(tmp_path):
    def sweep_folder():
        columns, scenario = row_of([1000]), TWO_PERIODS.updated({"solver.method": "milp"})
        study = sweep.grid_study(columns, scenario, {"solver.milp_solver": ["highs", "scip"]})
        return SweepFolder(tmp_path, columns, study)

    list(sweep_folder().run(threading.Event(), 2, None))
    assert sweep_folder().resume() == 2
    for path in tmp_path.rglob("summary.json"):
        path.write_text(path.read_text().replace(f'"{__version__}"', '"0.1.0"'))
    (again := sweep_folder()).resume()
    assert [trial.status for trial in again.study.trials] == ["within_gap", "waiting"]


def test_another_sweep_keeps_the_table_and_page_that_it_replaces(tmp_path):
    def sweep_of(rates):
        columns = row_of([1000])
        study = sweep.grid_study(columns, TWO_PERIODS, {"economics.discount_rate": rates})
        files = SweepFolder(tmp_path, columns, study)
        files.resume()
        list(files.run(threading.Event(), 1, None))
        files.update(f"page of {rates}".encode())
        return [(tmp_path / name).read_bytes() for name in ("sweep.csv", "sweep.html")]

    first = sweep_of([0, 0.1])
    assert sweep_of([0, 0.1]) == first
    assert not (tmp_path / "previous").exists()
    assert sweep_of([0.2]) != first
    assert [path.read_bytes() for path in sorted((tmp_path / "previous").iterdir())] == first


@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_sweep_goes_on_while_its_table_is_open_in_excel(tmp_path, locked, from_the_start):
    columns, told = row_of([1000]), []
    files = SweepFolder(
        tmp_path, columns, sweep.grid_study(columns, TWO_PERIODS, RATES), told.append
    )
    if from_the_start:
        (tmp_path / "sweep.csv").write_text("an earlier sweep")
        locked.add(tmp_path / "sweep.csv")
    files.resume()
    locked.add(tmp_path / "sweep.csv")
    before = (tmp_path / "sweep.csv").read_bytes()
    assert len(list(files.run(threading.Event(), 2, None))) == 6
    assert (tmp_path / "sweep.csv").read_bytes() == before
    assert [
        f"The new results are in {files.place}," in each.note for each in told if each.note
    ] == [True]
    assert_complete(files.place)


def test_a_dask_cluster_on_loopback(tmp_path):
    address, local = f"tcp://127.0.0.1:{free_port()}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    scheduler = ["dask_scheduler", "--port", address.rpartition(":")[2], *local]
    worker = ["dask_worker", address, "--nthreads", "1", "--no-nanny", *local]
    processes = [
        subprocess.Popen([sys.executable, "-m", f"distributed.cli.{name}", *rest], cwd=tmp_path)
        for name, *rest in (scheduler, worker, worker)
    ]
    try:
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            assert len(list(run(tmp_path, scheduler=address)[1])) == 6
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sum(counts.values()) == 4  # runs this short may all fall to one worker
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert_complete(tmp_path)


def test_values_and_changes_in_per_cent():
    scenario = BASE.updated({"production.max_tonnes": [100, 200]})
    assert sweep.parse_values(scenario, sweep.CAPACITY, "-10%, [1, 2], 5e2,none") == [
        [90, 180],
        [1, 2],
        500,
        None,
    ]
    assert sweep.parse_values(scenario, "economics.recovery", "+50%") == [1]
    with pytest.raises(InputError, match="with its sign"):
        sweep.parse_values(scenario, "economics.discount_rate", "8%")


@pytest.mark.parametrize(
    ("key", "text"),
    [
        (sweep.CAPACITY, "100,abc"),
        (sweep.CAPACITY, "-5"),
        (sweep.CAPACITY, "1 200"),
        (sweep.CAPACITY, "[1, x]"),
        (sweep.CAPACITY, "nan"),
        (sweep.CAPACITY, "true"),
        ("curve.max_life", "2.5"),
        ("curve.max_life", "none"),
        ("curve.max_life", "-100%"),
        ("economics.discount_rate", "8"),
        ("solver.method", "quick"),
    ],
)
def test_a_value_that_the_setting_cannot_have_is_refused_before_any_run(key, text):
    with pytest.raises(InputError, match=f"cannot be tried. '{key}'"):
        sweep.parse_values(BASE, key, text)


def test_text_for_a_number_is_refused_in_plain_words():
    with pytest.raises(InputError, match=r"is 'abc': it must be a valid number\.$"):
        sweep.parse_values(BASE, sweep.CAPACITY, "abc")


def test_a_clash_with_another_setting_is_left_to_the_run_as_that_may_vary_too():
    assert sweep.parse_values(BASE, "curve.min_rate", "1e6") == [1e6]


def test_a_comma_within_a_number_is_not_taken_for_two_values():
    for text in ("0,05", "4,5; 5,5", "1,000"):
        with pytest.raises(InputError, match="decimal point"):
            sweep.parse_values(BASE, sweep.CAPACITY, text)
    with pytest.raises(InputError, match="one number or several"):
        sweep.parse_values(BASE, sweep.CAPACITY, "900, 1,200", strict=True)
    assert sweep.parse_values(BASE, sweep.CAPACITY, "120,150") == [120, 150]
    assert sweep.parse_values(BASE, "advance.azimuth", "90,180", strict=True) == [90, 180]
    assert sweep.parse_values(BASE, sweep.CAPACITY, "120; 150", strict=True) == [120, 150]


def test_price_varies_only_where_value_is_computed():
    with pytest.raises(InputError, match="values come from the file"):
        sweep.grid_study(row_of([1]), BASE, {"economics.price": [3, 4]})
    assert sweep.sensitivity_study(row_of([1]), BASE, 0.2).keys == ["economics.discount_rate"]


def test_tornado_and_capacity_curve_by_hand():
    """A tonne earns 100 at a price of 10,000, and 100 t + 150 t are drawn."""
    terms = {
        "discount_rate": 0,
        "price": 1e4,
        "price_unit": "t",
        "recovery": 1,
        "selling_cost": 0,
        "mining_cost": 0,
        "processing_cost": 0,
    }
    scenario = TWO_PERIODS.updated({"economics": terms, "production.max_tonnes": 150})
    columns = replace(row_of([0]), value=None)
    study = sweep.sensitivity_study(columns, scenario, 0.2)
    list(sweep.run_study(columns, study, threading.Event()))
    bars = tornado_chart(study).layers[0]
    is_price = np.array(bars.tips["Setting"]) == "Price: 8,000 to 12,000 $/t"
    assert sorted(bars.right[is_price]) == pytest.approx([20, 30])
    (found,) = capacity_chart(study).layers[-2].paths
    assert 1e6 * found[:, 0] == pytest.approx([120, 135, 150, 165, 180])
    assert found[:, 1] == pytest.approx([22, 23.5, 25, 26.5, 28])


def test_the_best_direction_starts_at_the_rich_end():
    columns = row_of([1000, 3000, 9000])
    scenario = TWO_PERIODS.updated({"production.drawpoints.max_active": 1, "advance.azimuth": 30})
    study = direction.direction_study(columns, scenario, 180, [180])
    schedules = direction.search_directions(columns, study, threading.Event(), lambda *_: None)
    best = direction.winner(study)
    assert study.trials[best].changes["advance.azimuth"] == 180
    assert (schedules[best].npv, study.is_finished) == (study.trials[best].npv, True)
    assert "certainly the best" in direction.verdict(study)
    petals = compass_chart(study).layers[0]
    assert petals.corners[np.hypot(*petals.corners.T).argmax()][1] < 0  # the longest points south
    assert np.array(petals.tips["Towards (°)"])[petals.colour == ORANGE].tolist() == ["180"]


def test_a_ranking_within_the_gaps_is_not_proven(small_schedule):
    def run_worth(rate, gap):
        scenario = small_schedule.scenario.updated({"economics.discount_rate": rate})
        other = replace(small_schedule, scenario=scenario)
        return replace(other, bound=other.npv * (1 + gap))

    runs = {"a": run_worth(0.1, 0.05), "b": run_worth(0.101, 0.05), "c": run_worth(0.2, 0.05)}
    verdicts = compare.ranking(runs)
    assert [proven for proven, _ in verdicts] == [False, True]
    assert "ranking is not certain: 'b' could reach" in verdicts[0][1]
    differences = compare.difference_table(runs)
    assert differences.to_dict("index") == {
        "Discount rate": {"a": "10 %/year", "b": "10.1 %/year", "c": "20 %/year"}
    }


def test_refinement_starts_from_clusters_and_says_what_they_cost(small_schedule):
    scenario = compare.refined_scenario(small_schedule)
    assert scenario.counts.max_active >= (small_schedule.tonnes > 0).sum(axis=0).max()
    refined = solve(small_schedule.columns, scenario, start_from=small_schedule)
    assert refined.draw.shape[0] == 120
    cost, curves = compare.refinement_notes(small_schedule, refined)
    assert f"{abs(refined.npv - small_schedule.npv) / 1e6:.2f} M$" in cost
    assert "of 120 drawpoints off their own draw curve" in curves


def test_a_gain_from_other_draw_control_is_not_put_down_to_clustering(small_schedule):
    def at_ratio(ratio):
        scenario = small_schedule.scenario.updated({"curve.max_draw_ratio": ratio})
        return replace(small_schedule, scenario=scenario)

    assert "Clustering cost" in compare.refinement_notes(at_ratio(2), at_ratio(2))[0]
    note = compare.refinement_notes(at_ratio(1.7), at_ratio(2))[0]
    assert "largest draw ratio 2 to 1, not 1.7 to 1" in note
    assert "Clustering cost" not in note and "cost of clustering" not in note


def test_a_withheld_bound_is_not_written_as_an_amount(small_schedule):
    dearer = small_schedule.scenario.updated({"economics.discount_rate": 0.2})
    unbounded = replace(small_schedule, scenario=dearer, bound=float("inf"))
    [(proven, verdict)] = compare.ranking({"a": small_schedule, "b": unbounded})
    assert (proven, verdict.endswith("'b' has no bound.")) == (False, True)
    for pair in ((small_schedule, unbounded), (unbounded, small_schedule)):
        assert "best possible plans" not in compare.refinement_notes(*pair)[0]
    assert "best possible plans" in compare.refinement_notes(small_schedule, small_schedule)[0]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([9e4, 2e6], ["0.09 Mt/year", "2 Mt/year"]),
        ([[7.93e5, 2.44e6, 5.612e6], 2e6], ["5.61 Mt/year", "2 Mt/year"]),
        ([[5.1234e5, 2e6], 2e6], ["0.512; 2 Mt/period", "2 Mt/period"]),
        ([[9e4, 2e6], 2e6], ["90,000; 2,000,000 t/period", "2,000,000 t/period"]),
    ],
)
def test_a_column_of_the_table_has_one_unit(values, texts):
    study = sweep.grid_study(row_of([1000]), BASE, {"production.max_tonnes": values})
    assert study.table()[0].values == texts
