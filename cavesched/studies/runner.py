"""Solve many scenarios at once, on local processes or on a Dask cluster."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from typing import Any

from cavesched.common.errors import InputError
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.job import Job
from cavesched.scheduling.processes import cores
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario

_FAILED, _UNSOUND = "The run failed", "The result failed the audit"
Submit = Callable[[DrawColumns, Scenario], Future]


def solve_all(
    columns: DrawColumns,
    scenarios: Mapping[int, Scenario],
    cancel: threading.Event,
    workers: int | None = None,
    scheduler: str | None = None,
    own: Mapping[int, DrawColumns] | None = None,
) -> Iterator[tuple[int, Schedule | str]]:
    """Yield each scenario's number with its schedule, or with why it failed, as they finish.

    Each run takes one core. Once `cancel` is set, nothing more is yielded, and the runs end.
    A scenario is solved on the `columns`, unless it has its `own`.
    """
    mines = {number: (own or {}).get(number, columns) for number in scenarios}
    with _here(workers) if scheduler is None else _on_cluster(scheduler) as submit:
        pending = {submit(mines[number], each): number for number, each in scenarios.items()}
        while pending and not cancel.is_set():
            for future in wait(pending, 0.1, FIRST_COMPLETED).done:
                number = pending.pop(future)
                yield number, _outcome(future, mines[number])


def check_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise InputError("There must be at least 1 worker (--workers).")


def is_refusal(message: str) -> bool:
    """Whether a run that gave this in place of a schedule was refused for its data or settings."""
    return not message.startswith((_FAILED, _UNSOUND))


def _solve(columns: DrawColumns, scenario: Scenario, stop: threading.Event) -> dict[str, Any] | str:
    """The schedule's fields, without the columns, which would travel back with every run."""
    try:
        schedule = Job(columns, scenario, threads=1, explain=False).run(cancel=stop)
    except InputError as error:
        return " ".join(error.faults)
    return {e.name: getattr(schedule, e.name) for e in fields(schedule) if e.name != "columns"}


def _outcome(future: Future, columns: DrawColumns) -> Schedule | str:
    try:
        outcome = future.result()
    except Exception as error:  # whatever a cluster or a worker raised, the other runs go on
        return f"{_FAILED} ({type(error).__name__}: {error}). Run the sweep again to retry it."
    if isinstance(outcome, str):
        return outcome
    schedule = Schedule(columns, **outcome)  # it is audited afresh, here
    if schedule.found and schedule.objection:
        return f"{_UNSOUND}: {schedule.objection}."
    return schedule


@contextmanager
def _here(workers: int | None) -> Iterator[Submit]:
    stop = threading.Event()
    with ThreadPoolExecutor(workers or cores()) as pool:
        try:
            yield lambda columns, scenario: pool.submit(_solve, columns, scenario, stop)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop.set()


class _Unwanted(threading.Event):
    """Set once Dask has cancelled the present task, also because its client has died.

    Dask cannot stop a task that is running. It only marks it in the worker's state.
    """

    def is_set(self) -> bool:
        from distributed import get_worker

        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
        return task is None or task.state == "cancelled"


def _solve_on_cluster(columns: DrawColumns, scenario: Scenario) -> dict[str, Any] | str:
    return _solve(columns, scenario, _Unwanted())


@contextmanager
def _on_cluster(scheduler: str) -> Iterator[Submit]:
    """Each set of columns is sent once, and stays on the cluster until the client closes.

    Closing also cancels all runs at once. If they were cancelled one by one, a worker that the
    first set free could begin another.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install cavesched with its extra: pip install ".[dask]".'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(scheduler, timeout=8, set_as_default=False)
    except Exception as error:  # Dask has an error of its own for each kind of bad address
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({type(error).__name__}). Start one, or "
            "correct the address, as in tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise InputError(f"The scheduler at {scheduler} has no workers. Start some.") from None
        executor = client.get_executor(pure=False)

        @cache
        def sent(columns: DrawColumns) -> object:
            return client.scatter([columns], broadcast=True, hash=False)[0]

        yield lambda columns, scenario: executor.submit(_solve_on_cluster, sent(columns), scenario)
