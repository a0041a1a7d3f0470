"""Where a valid schedule falls short of what was typed, because its rule asks for less there."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from cavesched.common.measures import as_subject, counted
from cavesched.reports.contents import drawn_by, height_drawn
from cavesched.reports.once import once
from cavesched.scheduling.schedule import Schedule

_CLOSE = 1e-4  # wider than the audit's tolerance, so that rounding is no shortfall


class Shortfall(NamedTuple):
    """The `rule` holds, though so many `places` miss the setting of this `key`."""

    rule: str
    key: str
    places: int
    finding: str
    reason: str

    @property
    def note(self) -> str:
        return f"{self.finding[:1].upper()}{self.finding[1:]}. {self.reason}"


@once
def shortfalls(schedule: Schedule) -> list[Shortfall]:
    finders = (_first_openings, _slow_draws, _early_ends, _few_neighbours)
    return [each for find in finders for each in find(schedule) if each.places]


def _early_ends(schedule: Schedule) -> Iterator[Shortfall]:
    columns, curve, drawn = schedule.columns, schedule.scenario.curve, drawn_by(schedule)
    share, opened = drawn / columns.tonnes, drawn > 0
    if least := curve.min_height:
        assert columns.height is not None
        height = height_drawn(schedule) if columns.slices else columns.height * share
        short = opened & (height < least * (1 - _CLOSE)) & (share < 1 - _CLOSE)
        lower = opened & (columns.height < least * (1 - _CLOSE)) & ~short
        reasons = {"the column ends below that height": lower} | _held_back(schedule, short)
        what = f"below the minimum height of {least:g} m"
        yield _stopping("curve.min_height", what, reasons)
    if least := curve.min_depletion:
        reasons = _held_back(schedule, opened & (share < least - _CLOSE))
        what = f"below the minimum depletion of {100 * least:g} %"
        yield _stopping("curve.min_depletion", what, reasons)


def _held_back(schedule: Schedule, short: np.ndarray) -> dict[str, np.ndarray]:
    """Of these drawpoints, those that each reason explains."""
    curves, labels, history = (
        schedule.problem.units.curves,
        schedule.labels,
        schedule.columns.history,
    )
    closed = short & (history.begun & ~history.is_open if history else False)
    trimmed = np.inf if curves.trimmed is None else curves.trimmed
    stepped = short & ~closed & (trimmed < curves.reach[:, -1])[labels]
    slow, life = short & ~closed & ~stepped, curves.settings.max_life
    lasts = curves.so_far + (life - (history.lived if history else 0)) * curves.low <= curves.tonnes
    return {
        "the history has closed the drawpoint": closed,
        "a short column nearby and the largest step in height allow no more": stepped,
        f"the draw rates allow no more in the maximum life of {counted(life, 'period')}": (
            slow & lasts[labels]
        ),
        "the column is too small for another period at the minimum rate, and the draw curve "
        "allows no faster draw": slow & ~lasts[labels],
    }


def _stopping(key: str, what: str, reasons: Mapping[str, np.ndarray]) -> Shortfall:
    counts = {reason: int(rows.sum()) for reason, rows in reasons.items() if rows.any()}
    total = sum(counts.values())
    leads = {
        text: f"At {count:,} of them" if count < total else "There"
        for text, count in counts.items()
    }
    reason = " ".join(f"{lead}, {text}." for text, lead in leads.items())
    return Shortfall("R12", key, total, f"{as_subject(total, 'drawpoint', 'stop')} {what}", reason)


def _slow_draws(schedule: Schedule) -> Iterator[Shortfall]:
    """By clusters, the note on equal shares tells of these."""
    curve, tonnes = schedule.scenario.curve, schedule.planned
    if not schedule.by_cluster:
        slow = (tonnes > 0) & (tonnes < curve.min_rate - _CLOSE * schedule.columns.tonnes[:, None])
        count, by_table = int(slow.any(axis=1).sum()), ", or the rate table allows less"
        yield Shortfall(
            "R9",
            "curve.min_rate",
            count,
            f"{as_subject(count, 'drawpoint', 'draw')} less than the minimum rate of "
            f"{curve.min_rate:,.0f} t",
            f"There, the whole column holds less than that{by_table * bool(curve.table)}.",
        )


def _first_openings(schedule: Schedule) -> Iterator[Shortfall]:
    assert schedule.draw is not None
    scenario, count = schedule.scenario, int((schedule.draw[:, 0] > 0).sum())
    most = scenario.counts.max_new
    if isinstance(most, int) and count > most and not schedule.columns.history:
        yield Shortfall(
            "R4",
            f"{scenario.counts_key}.max_new",
            count,
            f"period 1 opens {counted(count, scenario.solver.level)}, above the limit of {most:,}",
            "A single number does not bind period 1. To bind it, give a list by period.",
        )


def _few_neighbours(schedule: Schedule) -> Iterator[Shortfall]:
    if least := schedule.scenario.curve.min_active_neighbours:
        pairs, history = schedule.parts.pairs, schedule.columns.history
        if history:
            pairs = pairs[~(history.begun & ~history.is_open)[pairs].any(axis=1)]
        neighbours = np.bincount(pairs.ravel(), minlength=len(schedule.columns))
        count = int((schedule.planned.any(axis=1) & (neighbours < least)).sum())
        yield Shortfall(
            "R22",
            "curve.min_active_neighbours",
            count,
            f"{as_subject(count, 'drawpoint', 'draw')} with fewer than "
            f"{counted(least, 'active neighbour')}",
            "The layout has fewer neighbours there.",
        )
