"""The parts of the page for the draw curve and the limits."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.measures import duration, money
from cavesched.common.period_lists import NO_COUNT_LIMIT
from cavesched.dashboard.state import runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame, opening_views
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.editor import kept_editor
from cavesched.dashboard.widgets.widths import column_width
from cavesched.mine.money import describe_terms, uses_prices
from cavesched.scheduling.checks import bottleneck, quick_checks
from cavesched.scheduling.limit import Limit
from cavesched.scheduling.part_doubts import part_doubts
from cavesched.scheduling.period_length import PERIOD_YEARS
from cavesched.scheduling.rules import LIMITS
from cavesched.settings.scenario import DRAW_CONTROL, Scenario
from cavesched.settings.wording import plant_size


def checks(work: Work, with_doubts: bool = True) -> bool:
    """Show what arithmetic alone proves impossible. Returns whether anything is."""
    if opening_views.conflicts(work):
        return True
    try:
        found = quick_checks(work.problem, work.scenario)
    except InputError as error:  # such as too many periods, which the rest of the page can mend
        display.faults(error.faults)
        return False
    display.faults([f"No schedule is possible. {each.message}" for each in found])
    if with_doubts and not found:
        weak = bottleneck(work.problem, work.scenario)
        display.warnings([*part_doubts(work.parts, work.problem), *filter(None, [weak])])
    return bool(found)


def solve_or_go_on(work: Work, is_impossible: bool) -> None:
    """The step that leads on from the last page of settings."""
    if work.result or work.busy or is_impossible:
        frame.onward("schedule")
        return
    with frame.corner():
        text = "With the level, gap and time limit of the Schedule page, where you can watch it."
        if st.button("Solve", type="primary", icon=":material/play_arrow:", help=text):
            attempt(runs.start_solve, work.space)()
            st.switch_page("pages/schedule.py")


def premises(work: Work) -> None:
    """The settings that move the NPV most, which one who only presses Next has not yet seen."""
    scenario = work.scenario
    production, economics = scenario.production, scenario.economics
    yearly = (
        f"up to {plant_size(scenario)}" if production.full_capacity else "with no limit on capacity"
    )
    values = "Values are taken from the file."
    if uses_prices(work.columns, economics):
        values = describe_terms(scenario, work.columns.makeup)
    text = (
        f"The plan draws {yearly}, "
        f"within {duration(production.periods * production.period_years)}. Cash is discounted at "
        f"{100 * economics.discount_rate:g} % a year, and a drawpoint costs "
        f"{money(economics.opening_cost, economics.currency)} to open. {values} Change these under "
        "Prices and costs, and Plant size."
    )
    st.caption(display.plain(text))


def _in_table(scenario: Scenario) -> list[Limit]:
    """Areas are there only under draw control."""
    by_period = [limit for limit in LIMITS if limit.measure.by_period]
    return [
        e for e in by_period if scenario.has_draw_control or e.key(scenario) not in DRAW_CONTROL
    ]


def sparse_limits(scenario: Scenario) -> pd.DataFrame:
    """Each limit where it changes, and empty cells elsewhere."""
    return pd.DataFrame(
        {limit.name: _cells(limit, scenario) for limit in _in_table(scenario)},
        index=pd.RangeIndex(1, scenario.production.periods + 1, name="Period"),
    )


def _cells(limit: Limit, scenario: Scenario) -> np.ndarray:
    values = limit.values(scenario)
    changes = values != np.r_[limit.absent, values[:-1]]
    return np.where(changes, np.minimum(values / limit.measure.typed_in, NO_COUNT_LIMIT), np.nan)


def limit_from(limit: Limit, cells: pd.Series) -> Any:
    """The setting that a column of the sparse table stands for."""
    if cells.isna().all():
        return None
    if limit.measure.whole and (cells.dropna() % 1).any():
        raise InputError("Counts of clusters and drawpoints must be whole numbers.")
    scale = limit.measure.typed_in
    values = (cells.ffill() * scale).round(9 if scale == 1 else 3).fillna(limit.absent)
    return limit.setting(values.to_numpy())


def typed_limit(work: Work, limit: Limit, cells: pd.Series) -> Any:
    """As `limit_from`, but cells that show an earlier limit again give that very limit.

    The table shows four decimals, and nothing of the periods beyond the plan.
    """
    key, present = limit.key(work.scenario), work.scenario.picked([PERIOD_YEARS, "solver.level"])
    for earlier in work.earlier_scenarios:
        if earlier.picked(present) == present:
            production = earlier.production.model_copy(update={"periods": len(cells)})
            then = _cells(limit, earlier.model_copy(update={"production": production}))
            same = np.isclose(cells, then, 1e-12, 0, equal_nan=True) | (cells == then.round(4))
            if same.all():
                return earlier.picked([key])[key]
    return limit_from(limit, cells)


def limits_editors(work: Work) -> None:
    """Two tables, as one would be wider than a small screen."""
    scenario = work.scenario
    st.caption(
        "A value holds from its period until the next value below it. Above a column's first "
        "value, that limit does not bind."
    )
    of_ore = [e for e in _in_table(scenario) if e.name.endswith(("tonnes", "grade"))]
    _editor(work, "limits", of_ore)
    st.caption(f"Development, by period. Active and new count {scenario.solver.level}s.")
    _editor(work, "development", [each for each in _in_table(scenario) if each not in of_ore])


def _editor(work: Work, name: str, limits: list[Limit]) -> None:
    scenario = work.scenario

    def signature(of: Scenario) -> object:
        return of.production, of.solver.level, of.report, of.has_draw_control

    def store(table: pd.DataFrame) -> object:
        now = sparse_limits(work.space.now().scenario)
        changed = [e for e in limits if e.name in now and not table[e.name].equals(now[e.name])]
        work.change({e.key(scenario): typed_limit(work, e, table[e.name]) for e in changed})
        latest = work.space.now().scenario
        after = sparse_limits(latest)  # limits that follow the edit must show their new values
        others = (each.name for each in limits if each not in changed)
        same = after.shape == now.shape and all(after[e].equals(now[e]) for e in others if e in now)
        return signature(latest) if same else None

    config = {}
    for limit in limits:
        field, measure = Scenario.fields()[limit.key(scenario)], limit.measure
        unit = "" if measure.whole else "M" * (measure.typed_in == 1e6) + measure.unit(scenario)
        title = f"{field.title} ({unit})" if unit else str(field.title)
        config[limit.name] = st.column_config.NumberColumn(
            title,
            help=field.description,
            width=column_width([title], editable=True),
            min_value=0,
            step=1 if measure.whole else None,
        )
    table = sparse_limits(scenario)[list(config)]
    if years := scenario.calendar():
        table.insert(0, "year", years)
        width = column_width(["Year", *years], editable=True)
        config["year"] = st.column_config.TextColumn("Year", width=width, disabled=True)
    kept_editor(name, signature(scenario), table, store, column_config=config, height=230)
