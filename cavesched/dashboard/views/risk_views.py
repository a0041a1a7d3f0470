"""What the Risk page shows of a study."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from cavesched.common.measures import counted
from cavesched.dashboard.state import risk_runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download
from cavesched.reports.figures import percent_up
from cavesched.reports.folder import FILES
from cavesched.reports.risk import charts, files, plots, tables
from cavesched.reports.risk.report import RiskReport
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.risk.study import usable_settings

_AGAINST = "risk.against"
_HELPS = {
    "As planned": "With every input as in the scenario.",
    "Mean": "Over all samples. It is below the plan's own where the ranges lean to the bad side.",
    "P10": "A tenth of the samples are worth less.",
    "P50": "Half of the samples are worth less.",
    "P90": "A tenth of the samples are worth more.",
    "Chance of a loss": "The share of the samples with an NPV below 0.",
}


def rivals(work: Work, schedule: Schedule) -> dict[str, Schedule]:
    """The other kept runs of this mine."""
    own = (schedule.problem_key, schedule.npv, schedule.scenario.finance)
    return {
        name: run
        for name, run in work.project.runs.items()
        if work.is_mine(run.columns) and (run.problem_key, run.npv, run.scenario.finance) != own
    }


def _chosen(work: Work, schedule: Schedule) -> dict[str, Schedule]:
    """As in the last study, until the planner chooses."""
    offered, study = rivals(work, schedule), schedule.studied
    names = st.session_state.get(_AGAINST, [e.name for e in study.contenders] if study else [])
    return {name: offered[name] for name in names if name in offered}


def start_button(work: Work, schedule: Schedule, label: str, key: str, is_due: bool) -> None:
    st.button(
        label,
        key=key,
        type="primary" if is_due else "secondary",
        icon=":material/play_arrow:",
        on_click=attempt(lambda: risk_runs.start_risk(work, schedule, _chosen(work, schedule))),
        disabled=work.busy,
        help="The plan stays as it is." + " This replaces its last study." * bool(schedule.studied),
    )


def why_stale(work: Work, schedule: Schedule) -> str:
    """Empty if the schedule's study is of the present ranges, capital and tax."""
    if (study := schedule.studied) is None:
        return "The plan has changed since its last study." * bool(schedule.risk_study)
    if study.finance != schedule.scenario.finance:
        return "Capital or tax has changed. The workbook leaves the study out until then."
    asked = schedule.presented({"risk": risk_runs.ranges_of(work).to_dict()})
    return "The ranges have changed." * (usable_settings(asked, work.deposit) != study.settings)


def headline(report: RiskReport) -> None:
    break_even = {report.break_even[0]: "At this price the NPV is 0, with all else as planned."}
    display.metrics(report.figures(), _HELPS | break_even)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="outcome"):
        st.markdown(display.plain(report.verdict), width="stretch")
        warnings = report.warnings
        display.folded_warnings(len(warnings), lambda: display.warnings(warnings))


def _spread(report: RiskReport) -> None:
    left, right = st.columns([5, 6], gap="medium")
    with left:
        if (chart := charts.spread_chart(report)) is not None:
            display.chart(chart)
        st.caption(display.bullets(report.notes))
    with right:
        if (chart := charts.tornado_chart(report)) is not None:
            display.chart(chart)
        if note := report.downside_note:
            st.caption(display.plain(note))


def _by_period(report: RiskReport) -> None:
    display.warnings(report.limit_notes)
    if not report.limit_notes:
        has = (
            "No sample breaks a limit on grade."
            if report.study.limits
            else "No limit on grade is set."
        )
        st.caption(f"{has} The bands are each period's own, and do not add up to the NPV's.")
    display.charts(charts.period_charts(report))


def _map(report: RiskReport) -> None:
    if not (found := plots.spread_maps(report)):
        st.info("No drawpoint's value varies: that takes a range for a price, a grade or a cost.")
        return
    tips = {
        f"Deviation, {name}": maps.figures(values, 2, unit)
        for name, (values, unit, _) in found.items()
    }
    panels = [maps.footprint(report.plan.columns, each[2], tips) for each in found.values()]
    maps.plans(panels, maps.WIDE, 440)
    st.caption(
        "Each drawpoint's value is before capital and tax, and without any delay."
        + " The realisations' map shows where more drilling would tell the most."
        * ("realisations" in found)
    )


def _knowing_more(work: Work, schedule: Schedule, report: RiskReport) -> None:
    count, found, solver = (
        len(report.study.realisations),
        report.information,
        schedule.scenario.solver,
    )
    notes = report.information_notes
    if notes:
        st.info(display.plain(" ".join(notes[:2])), icon=":material/query_stats:")
        st.caption(display.plain(" ".join(notes[2:])))
    else:
        st.markdown(
            "If you knew which realisation is true, you could schedule for it. Solving each one "
            "shows the most that this could add."
        )
    if left := count - (found.solved if found else 0):
        st.button(
            f"Solve {counted(left, 'realisation')}",
            type="primary",
            icon=":material/play_arrow:",
            on_click=attempt(risk_runs.start_resolves, work, schedule, report.study),
            disabled=work.busy,
            help=f"Each gets the plan's gap of {percent_up(solver.gap)}, and up to "
            f"{solver.time_limit:g} s. Two are solved at a time.",
        )
    display.table([e for e in tables.realisation_table(report) if e.key != "finance_npv"])


def _plans(work: Work, schedule: Schedule, report: RiskReport) -> None:
    if offered := rivals(work, schedule):
        st.session_state[_AGAINST] = chosen = list(_chosen(work, schedule))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            text = (
                "They get this plan's prices and discount rate, and keep their costs and capital."
            )
            st.multiselect("Kept runs", offered, key=_AGAINST, persist_state="session", help=text)
            is_due = chosen != [each.name for each in report.study.contenders]
            start_button(work, schedule, "Compare on the same samples", "risk.compare", is_due)
    elif not report.study.contenders:
        st.info("Keep this run, solve another plan, and come back to see how often each wins.")
    if report.study.contenders:
        display.short_table(tables.plan_table(report))
        display.chart(charts.plans_chart(report))


def _tables(schedule: Schedule, report: RiskReport) -> None:
    with st.container(horizontal=True):
        if RiskReport.of(schedule):
            text = "The plan's whole report, with this study."
            download("Excel workbook", "report.xlsx", partial(FILES["report.xlsx"], schedule), text)
        download("Risk page", files.PAGE, partial(files.risk_html, report), "One offline file.")
        text = "Every table as CSV, with the page and a workbook of this study alone."
        download("Everything (zip)", "cavesched-risk.zip", partial(files.zipped, report), text)
    makers = tables.risk_tables(report)
    name = st.radio(
        "Table",
        list(makers),
        1,
        str.title,
        horizontal=True,
        key="risk.table",
        persist_state="session",
        help="These are in the workbook too.",
    )
    display.table(makers[name](report))


def tabs(work: Work, schedule: Schedule, report: RiskReport) -> dict[str, Callable[[], None]]:
    knowing = {"What knowing more is worth": partial(_knowing_more, work, schedule, report)}
    return {
        "Spread and tornado": partial(_spread, report),
        "By period": partial(_by_period, report),
        "Map": partial(_map, report),
        **(knowing if report.study.realisations else {}),
        "Compare plans": partial(_plans, work, schedule, report),
        "Tables and downloads": partial(_tables, schedule, report),
    }
