"""What must be said of a history, and where it leaves each drawpoint."""

import numpy as np

from cavesched.common.measures import counted, mass, period_list
from cavesched.mine.columns import DrawColumns
from cavesched.reports.colours import ORANGE, PURPLE, SKY, Colouring, rgb
from cavesched.settings.scenario import Scenario

STATES = ("Not yet opened", "Open", "Spent", "Closed")
_SHADES = (SKY, ORANGE, PURPLE, "#4D4D4D")  # as on the Results page's map by status


def states(columns: DrawColumns, scenario: Scenario) -> np.ndarray:
    """Each drawpoint's place in STATES at the end of the history."""
    history, curves = columns.history, scenario.curves(columns).after(columns.history)
    assert history is not None
    return np.select([~history.begun, curves.yields > 0, history.is_open], [0, 1, 2], 3)


def state_colouring(columns: DrawColumns, scenario: Scenario) -> Colouring:
    state = states(columns, scenario)
    swatches = tuple((_SHADES[each], STATES[each]) for each in np.unique(state))
    title = f"At the end of period {scenario.numbered(columns.past)}"
    return Colouring(np.array([rgb(each) for each in _SHADES])[state], title, (), swatches)


def history_note(columns: DrawColumns, scenario: Scenario) -> str:
    history = columns.history
    assert history is not None
    _, going, spent, closed = np.bincount(states(columns, scenario), minlength=4).tolist()
    source = f" ({history.source})" * bool(history.source)
    return (
        f"This is a replan. The history{source} has {mass(history.drawn.sum())} in "
        f"{period_list(list(range(1, history.periods + 1)))}, and leaves "
        f"{counted(going, 'drawpoint')} open and {spent + closed:,} closed or spent. The NPV is "
        f"that of the later periods, at the end of period {scenario.numbered(history.periods)}."
    )


def history_doubts(columns: DrawColumns, scenario: Scenario) -> list[str]:
    if (history := columns.history) is None:
        lacking = (
            f"These settings were made for the history {scenario.data.history}, but none is "
            "loaded, so this is the plan of a new mine. Add the history."
        )
        return [lacking] * bool(scenario.data.history)
    doubts, first = list(history.doubts), scenario.get("report.start_year")
    if history.begins and first and first != int(history.begins[:4]):
        doubts.append(
            f"The history's period 1 begins on {history.begins}, but the start year is {first}, so "
            "the years shown are not those of its records. Correct the start year."
        )
    ore, too_old = columns.tonnes - history.drawn, history.lived >= scenario.curve.max_life
    lost = history.is_open & too_old & (ore > 0.2 * columns.tonnes)
    if lost.sum() > 0.1 * history.is_open.sum():
        doubts.append(
            f"The maximum life closes {counted(int(lost.sum()), 'open drawpoint')} at once, with "
            f"{mass(ore[lost].sum())} left in them. Raise it, if they can go on."
        )
    return doubts
