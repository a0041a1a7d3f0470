"""Runs on a Dask cluster of this process, which listens on 127.0.0.1."""

import threading
import time
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

from cavesched import DrawColumns, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.job import Job
from cavesched.studies.runner import solve_all
from tests.mines import BASE, dated, row_of


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options) as started:
        yield started


@pytest.fixture
def jobs(monkeypatch):
    """Every solve that the cluster's workers begin."""
    begun, run = [], Job.run

    def noted(job, *arguments, **options):
        begun.append(job)
        return run(job, *arguments, **options)

    monkeypatch.setattr(Job, "run", noted)
    yield begun
    for job in begun:
        if job.process:
            job.process.kill()


def until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it did not happen")


@contextmanager
def endless_sweep(cluster, count):
    """A sweep of `count` runs that go on until cancelled. Yields the event that cancels it."""
    columns, cancel = synthetic_columns(300), threading.Event()
    endless = {"solver.level": "drawpoint", "solver.gap": 0, "solver.time_limit": 3600}
    scenarios = dict.fromkeys(range(count), suggest(columns, endless))
    runs = solve_all(columns, scenarios, cancel, scheduler=cluster.scheduler_address)
    sweep = threading.Thread(target=list, args=(runs,))
    sweep.start()
    try:
        yield cancel
    finally:
        cancel.set()
        sweep.join()
    until(lambda: not any(each.state.tasks for each in cluster.workers.values()))


@pytest.mark.parametrize("how", ["cancel", "lost client"])
def test_running_solves_end_and_waiting_ones_never_begin(cluster, jobs, monkeypatch, how):
    clients, cancel_tasks = [], Client.cancel

    def over_a_slow_network(*arguments, **options):
        cancel_tasks(*arguments, **options)
        time.sleep(0.3)

    monkeypatch.setattr(Client, "cancel", over_a_slow_network)
    monkeypatch.setattr(Client, "__enter__", lambda client: clients.append(client) or client)
    with endless_sweep(cluster, 6) as cancel:
        until(lambda: len(jobs) == 2 and all(job.process for job in jobs))
        cancel.set() if how == "cancel" else clients[0].close()
        until(lambda: all(job.process.exit_code is not None for job in jobs))
    assert len(jobs) == 2


@pytest.mark.parametrize("count", [2, 4])
def test_both_workers_solve_though_dask_has_dropped_one_copy_of_the_columns(
    cluster, jobs, monkeypatch, count
):
    """Dask drops spare copies every few seconds, and so at times before the first run is sent."""
    scatter = Client.scatter

    def scatter_and_lose_a_copy(client, *arguments, **options):
        [sent] = scatter(client, *arguments, **options)
        until(lambda: len(client.who_has([sent])[sent.key]) == 1)
        return [sent]

    monkeypatch.setattr(Client, "scatter", scatter_and_lose_a_copy)
    with endless_sweep(cluster, count):
        until(lambda: len(jobs) == 2 and all(job.process for job in jobs))
        assert [each.state.executing_count for each in cluster.workers.values()] == [1, 1]


def test_the_columns_do_not_travel_with_each_run(cluster, monkeypatch):
    copies = []

    def arrive(columns, state):
        copies.append(columns)
        vars(columns).update(state)

    monkeypatch.setattr(DrawColumns, "__setstate__", arrive, raising=False)
    columns = row_of([1000])
    scenarios = {n: BASE.updated({"economics.discount_rate": n / 10}) for n in range(8)}
    done = dict(solve_all(columns, scenarios, threading.Event(), None, cluster.scheduler_address))
    assert 0 < len(copies) < len(scenarios)
    for n in scenarios:  # a tonne is worth 1
        by_hand = sum(tonnes / (1 + n / 10) ** t for t, tonnes in enumerate(done[n].tonnes[0], 1))
        assert done[n].npv == pytest.approx(by_hand) and by_hand > 0


def test_the_cluster_gets_the_opening_dates(cluster):
    columns = dated(row_of([1000, -10]), latest=[None, 2])
    scenarios = {0: BASE.updated({"production.open_all": False})}
    done = dict(solve_all(columns, scenarios, threading.Event(), None, cluster.scheduler_address))
    assert done[0].starts.tolist() == [0, 1]  # it loses money, so it opens as late as it may
