"""Single cases of a fixed plan: the tornado's, a combined downside, and the break-even price."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from cavesched.common.measures import duration
from cavesched.mine.makeup import MAIN
from cavesched.reports.risk.wording import input_name, input_text, input_title, price_title
from cavesched.scheduling.risk_study import Swing
from cavesched.settings.reading import REALISATION
from cavesched.settings.risk import CAPITAL, PRICE, PRICE_OF, RiskSettings, Triangle
from cavesched.studies.risk.ranges import quantile
from cavesched.studies.risk.valuing import Valuer

_FULL = 0.95  # of the peak tonnes: the ramp-up ends with the first period that reaches this
_DOWNSIDE = 0.1  # each input is worse than in the downside case with this chance
_HIGHEST_PRICE = 1e4  # times the scenario's


def swings(
    valuer: Valuer, settings: RiskSettings, usual: dict[str, Triangle], realised: dict[str, float]
) -> tuple[Swing, ...]:
    """Inputs without a range take their `usual` one. `realised` are outcomes, by realisation."""
    economics, given, found = valuer.plan.scenario.economics, settings.ranges, []

    def swing(title: str, moved: list[str], of: str) -> None:
        least, _, most = (usual | given)[of]
        low, high = (
            (input_text(of, each), valuer.outcome(dict.fromkeys(moved, each)))
            for each in (least, most)
        )
        found.append(Swing(title + " (suggested range)" * (of not in given), low, high))

    for key in usual | given:
        if key == PRICE:
            together = [PRICE_OF + e for e in economics.by_metal if PRICE_OF + e not in given]
            titles = [price_title(each.metal) for each in economics.metals]
            if len(together) > 1:
                swing("Prices together", together, PRICE)
            for metal, title in zip(economics.by_metal, titles, strict=True):
                if (own := PRICE_OF + metal) in together:
                    swing(title, [own], PRICE)
        else:
            swing(input_title(key, economics), [key], key)
    if realised:
        worst, best = (pick(realised, key=realised.__getitem__) for pick in (min, max))
        ends = (f"worst ({worst})", realised[worst]), (f"best ({best})", realised[best])
        found.append(Swing("Realisation", *ends))
    return (*found, *_of_pace(valuer, settings))


def _of_pace(valuer: Valuer, settings: RiskSettings) -> Iterator[Swing]:
    """The plan is at its limits, so it can only be slower."""
    plan, years = valuer.plan, valuer.plan.scenario.production.period_years
    tonnes = plan.planned.sum(axis=0)[plan.columns.past :]
    if not tonnes.any():
        return
    if slower := settings.slower_draw:
        outcome = _retimed(valuer, lambda time: time * (1 - slower), len(tonnes) / (1 - slower))
        yield Swing("Draw rate", (input_text("", -slower), outcome), None)
    ramp = int((tonnes >= _FULL * tonnes.max()).argmax()) + 1
    if settings.longer_ramp_up and tonnes[: ramp - 1].any() and not plan.columns.past:
        more = settings.longer_ramp_up / years
        outcome = _retimed(valuer, _with_longer_ramp(tonnes, ramp, more), len(tonnes) + more)
        text = f"{duration(settings.longer_ramp_up)} longer"
        yield Swing("Ramp-up", None, (text, outcome))


def _with_longer_ramp(
    tonnes: np.ndarray, ramp: int, more: float
) -> Callable[[np.ndarray], np.ndarray]:
    """The rates of the first `ramp` periods take `more` periods, and the plan then goes on."""
    ends, so_far, stretch = np.arange(len(tonnes) + 1), np.r_[0, tonnes.cumsum()], 1 + more / ramp
    rising = so_far + 1e-12 * so_far[-1] * ends  # so that idle periods can be looked up too

    def reached(time: np.ndarray) -> np.ndarray:
        drawn = stretch * np.interp(np.minimum(time / stretch, ramp), ends, rising)
        return np.minimum(np.interp(drawn, rising, ends) + np.maximum(time - ramp - more, 0), time)

    return reached


def _retimed(valuer: Valuer, reached: Callable[[np.ndarray], np.ndarray], length: float) -> float:
    """The outcome if the plan has only `reached` so many of its periods by each time."""
    plan, past = valuer.plan, valuer.plan.columns.past
    ahead = plan.tonnes[:, past:]
    done = np.clip(
        reached(np.arange(math.ceil(length) + 2))[:, None] - np.arange(ahead.shape[1]), 0, 1
    )
    slower = Valuer(
        plan.retimed(np.c_[plan.tonnes[:, :past], ahead @ np.diff(done.round(9), axis=0).T])
    )
    own, its = (each.appraisal(each.planned_cash, 0).scaling for each in (valuer, slower))
    return slower.outcome({CAPITAL: own / its - 1})  # the plant stays as large


def downside(
    valuer: Valuer, settings: RiskSettings, realised: dict[str, float]
) -> tuple[str, float] | None:
    """Every input that is sampled is at its worse tenth at once. Gives them in words too."""
    values, words, economics = {}, [], valuer.plan.scenario.economics
    for key, triangle in settings.ranges.items():
        ends = quantile(triangle, np.array([_DOWNSIDE, 1 - _DOWNSIDE])).tolist()
        values[key] = min(ends, key=lambda each: valuer.outcome({key: each}))
        words.append(f"{input_name(key, economics)} {input_text(key, values[key])}")
    if realised:
        ranked = np.argsort(list(realised.values()))
        values[REALISATION] = at = int(ranked[round(_DOWNSIDE * (len(ranked) - 1))])
        words.append(f"realisation {list(realised)[at]}")
    return (", ".join(words), valuer.outcome(values)) if values else None


def break_even_price(valuer: Valuer) -> float | None:
    """The main metal's, in the long term, with all else as planned. None if there is none."""
    from scipy.optimize import brentq  # slow to import

    def outcome(times: float) -> float:
        return valuer.outcome({PRICE_OF + MAIN: times - 1})

    if not (valuer.plan.is_priced and outcome(0) < 0 < outcome(_HIGHEST_PRICE)):
        return None
    times = brentq(outcome, 0, _HIGHEST_PRICE, xtol=1e-13)
    return float(times * valuer.plan.scenario.economics.long_price)
