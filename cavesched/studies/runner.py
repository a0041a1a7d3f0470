"""Solve many scenarios at once, on local processes or on a Dask cluster."""

import logging
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cavesched.common.errors import InputError
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.job import Job
from cavesched.scheduling.processes import cores
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario


def solve_all(
    columns: DrawColumns,
    scenarios: Mapping[int, Scenario],
    cancel: threading.Event,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Schedule | str]]:
    """Yield each scenario's number with its schedule, or with why it failed, as they finish.

    Each run takes one core. Once `cancel` is set, nothing more is yielded.
    """
    with _executor(workers, scheduler) as executor:
        stop = None if scheduler else threading.Event()
        pending = {executor.submit(_solve, columns, each, stop): n for n, each in scenarios.items()}
        try:
            while pending and not cancel.is_set():
                for future in wait(pending, 0.1, FIRST_COMPLETED).done:
                    yield pending.pop(future), _outcome(future, columns)
        finally:
            for future in pending:
                future.cancel()
            if stop:
                stop.set()


def _solve(
    columns: DrawColumns, scenario: Scenario, stop: threading.Event | None
) -> Schedule | str:
    try:
        return Job(columns, scenario, threads=1, explain=False).run(cancel=stop)
    except InputError as error:
        return " ".join(error.faults)


def _outcome(future: Any, columns: DrawColumns) -> Schedule | str:
    try:
        outcome = future.result()
    except Exception as error:  # whatever a cluster or a worker raised, the other runs go on
        return f"The run failed ({type(error).__name__}: {error}). Run the sweep again to retry it."
    if isinstance(outcome, str):
        return outcome
    schedule = replace(outcome, columns=columns)  # a fresh copy is audited afresh, here
    if schedule.found and schedule.objection:
        return f"The result failed the audit: {schedule.objection}."
    return schedule


@contextmanager
def _executor(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        with ThreadPoolExecutor(workers or cores()) as pool:
            yield pool
        return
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
        yield client.get_executor(pure=False)
