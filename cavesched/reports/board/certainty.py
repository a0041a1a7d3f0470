"""How sure the first page's figures are, in a line for each kind of doubt."""

import math
from collections.abc import Sequence

from cavesched.common.measures import mass, money, rounded
from cavesched.mine.makeup import MAIN, has_unrated
from cavesched.mine.money import uses_prices
from cavesched.mine.reserves import UNSET
from cavesched.reports import figures, reserve_statement
from cavesched.reports.documents.blocks import Chapter
from cavesched.reports.finance.statement import BEFORE
from cavesched.reports.minability.findings import findings
from cavesched.reports.minability.survey import survey
from cavesched.reports.once import once
from cavesched.scheduling.audit.values import Contents
from cavesched.scheduling.schedule import Schedule


def certainty(schedule: Schedule, studies: Sequence[Chapter]) -> dict[str, str]:
    """By title. A line may be empty."""
    found = {each.title: each.finding for each in studies if each.finding}
    risk = found.pop("Risk", "Not studied. The NPV holds only if every input turns out as planned.")
    return {
        "Risk": risk,
        "Rock": f"{_categories(schedule)} {_recovery(schedule)}".strip(),
        "Cave": _cave(schedule),
        **found,
        "Schedule": _optimality(schedule),
    }


@once
def _categories(schedule: Schedule) -> str:
    if not (reserve_statement.has_statement(schedule) and schedule.planned.any()):
        return ""
    lines, tonnes = reserve_statement.statement_table(schedule)[:2]
    by_line = dict(zip(lines.values, tonnes.values, strict=True))
    feed = by_line[reserve_statement.MILL_FEED]
    share = by_line[reserve_statement.RESERVE] / feed
    is_all = share > 1 - 1e-8
    percent = 100 if is_all else min(round(100 * share), 99)
    text = (
        f"The reserve is the Measured and Indicated {percent} % of the {mass(feed)} that is mined."
    )
    if is_all or not uses_prices(schedule.columns, schedule.scenario.economics):
        return text
    counted_too = schedule.scenario.get("reserves.count_inferred")
    return f"{text} The NPV {'also counts' if counted_too else 'leaves out'} the metal in the rest."


@once
def _recovery(schedule: Schedule) -> str:
    """Where the data gives a recovery for only some rock: how much the plan rests on the rest."""
    columns, economics = schedule.columns, schedule.scenario.economics
    if not (has_unrated(columns.makeup, MAIN) and uses_prices(columns, economics)):
        return ""
    contents, reserves = Contents(columns, schedule.tonnes), schedule.scenario.reserves or UNSET
    sold, rated = (
        float(contents.sold(None, usual, reserves)[:, columns.past :].sum())
        for usual in (economics.recovery, 0)
    )
    if sold <= 0:
        return ""
    metal = economics.metal or "metal"
    if (assumed := 1 - rated / sold) < 1e-8:
        return f"The data gives the recovery of all the {metal} that is sold."
    return (
        f"For {rounded(100 * assumed, 2):g} % of the {metal} that is sold, the data gives no "
        f"recovery, and {100 * economics.recovery:g} % is assumed."
    )


@once
def _cave(schedule: Schedule) -> str:
    if not schedule.planned.any():
        return ""
    titles = "; ".join(each.title.lower() for each in findings(survey(schedule)) if each.warns)
    text = f"The Design chapter has warnings on: {titles}." * bool(titles)
    if not schedule.scenario.get("report.critical_radius"):
        text += " Whether the rock caves is not checked, as no critical hydraulic radius is given."
    return text.strip()


def _optimality(schedule: Schedule) -> str:
    text = "It has passed the audit of every rule."
    if schedule.by_cluster:
        text = "Its clusters have passed the audit of every rule, but single drawpoints may not."
    if not math.isfinite(schedule.bound):
        return f"{text} How far it is from the best schedule is not known."
    alike, most = " and clusters" * schedule.by_cluster, schedule.bound - schedule.npv
    if most < 0.5:
        return f"{text} No schedule with the same limits{alike} has a higher {BEFORE}."
    more = money(rounded(most, 3, math.ceil), schedule.scenario.economics.currency)
    return (
        f"{text} No schedule with the same limits{alike} could add more than {more} "
        f"({figures.percent_up(schedule.gap)}) to the {BEFORE}."
    )
