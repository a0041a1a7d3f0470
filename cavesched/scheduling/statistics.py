"""Where a solve's time went, and what each part of the method gained."""

import logging
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from cavesched.common.measures import money

LOG = logging.getLogger("cavesched.solver")


@dataclass
class Account:
    """One part of the method. `effort` is estimated seconds, and `seconds` a thread's time."""

    runs: int = 0
    effort: float = 0.0
    seconds: float = 0.0
    npv_gain: float = 0.0  # what it added to the best NPV, once there was one
    bound_fall: float = 0.0


@dataclass
class Statistics:
    accounts: dict[str, Account] = field(default_factory=dict)

    def of(self, name: str) -> Account:
        return self.accounts.setdefault(name, Account())

    def measured(
        self, name: str, steps: Iterator[float], npv: Callable[[], float]
    ) -> Generator[float, None, None]:
        """The same `steps`, counted as a run of `name`, with what they add to `npv`."""
        account = self.of(name)
        account.runs += 1
        while True:
            began, before = time.perf_counter(), npv()
            effort = next(steps, None)
            account.seconds += time.perf_counter() - began
            if npv() > before:
                account.npv_gain += npv() - before if before > -np.inf else 0.0
                LOG.debug("%s found a schedule worth %.0f", name, npv())
            if effort is None:
                return
            account.effort += effort
            yield effort

    def table(self, currency: str) -> str:
        lines = [f"{'part':<16}{'runs':>7}{'time (s)':>10}{'NPV gained':>16}{'bound lowered':>16}"]
        for name, each in self.accounts.items():
            gains = (
                money(gain, currency) if gain else "–" for gain in (each.npv_gain, each.bound_fall)
            )
            columns = "".join(f"{gain:>16}" for gain in gains)
            lines.append(f"{name:<16}{each.runs:>7,}{each.seconds:>10.1f}{columns}")
        return "\n".join(lines)
