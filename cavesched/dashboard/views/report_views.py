"""The report for a board: what goes into it, its first page, and its downloads."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.controls import Controls, download
from cavesched.reports.board.report import board_report, mine_name, report_html, report_pdf
from cavesched.reports.documents.blocks import Chapter
from cavesched.reports.documents.pdf import first_page_png
from cavesched.reports.folder import FILES, Maker
from cavesched.reports.reserve_statement import has_statement
from cavesched.reports.risk.report import RiskReport
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import ON_THE_COVER
from cavesched.studies.chapters import changes_since, latest_studies, study_chapters, subject
from cavesched.studies.elevations import solved_elevations
from cavesched.studies.study import Study

PDF = "report.pdf"
# How the subjects of the usual studies begin, and the page that makes each.
_STUDIES = {"Plant size": "plant", "Direction of advance": "direction", "Sensitivity": "sweeps"}


def _key(study: Study) -> str:
    return f"report.with.{subject(study)}"


def _chapters(work: Work, schedule: Schedule) -> Callable[[], list[Chapter]]:
    """Those of the project's studies, less the ones that the planner has left out."""
    offered = latest_studies(work.project.studies.values(), schedule)
    wanted = [each for each in offered if st.session_state.get(_key(each), True)]
    runs = list(work.project.runs.values())

    def made() -> list[Chapter]:
        elevations = solved_elevations(runs, schedule.columns, schedule.scenario)
        return study_chapters(schedule, wanted, list(elevations.values()))

    return made


def makers(work: Work, schedule: Schedule) -> dict[str, Maker]:
    """What makes each file of a result. Its report has the project's studies."""
    chapters = _chapters(work, schedule)
    return FILES | {
        PDF: lambda each: report_pdf(each, chapters()),
        "report.html": lambda each: report_html(each, chapters()),
    }


def pdf_button(work: Work, schedule: Schedule, **options: Any) -> None:
    text = "For a board, with the studies that you have run. The Report page shows what it holds."
    download("Report (PDF)", PDF, partial(makers(work, schedule)[PDF], schedule), text, **options)


def downloads(work: Work, schedule: Schedule) -> None:
    own = makers(work, schedule)
    text = "The same report as one web page, which needs no network."
    download("Web page", "report.html", partial(own["report.html"], schedule), text)
    text = "Every table, and the financial model as formulas."
    download("Excel workbook", "report.xlsx", partial(own["report.xlsx"], schedule), text)
    pdf_button(work, schedule, type="primary")


def names(work: Work, schedule: Schedule) -> None:
    controls = Controls(work.scenario, work.change)
    for key in ON_THE_COVER:
        empty = mine_name(schedule) if key == "report.mine" else "left blank"
        controls.text(key, placeholder=empty, max_chars=120)


def contents(work: Work, schedule: Schedule) -> None:
    """What a board expects, each either in the report or with a link to its page."""
    scenario, studies = schedule.scenario, latest_studies(work.project.studies.values(), schedule)
    parts = {
        "Capital and tax": (scenario.has_capital, "finance"),
        "Reserve by resource category": (has_statement(schedule), "data"),
        "Risk range": (RiskReport.of(schedule) is not None, "risk"),
    }
    if schedule.columns.slices:
        parts["Gravity flow"] = schedule.replayed is not None, "flow"
    missing = {title: page for title, (is_there, page) in parts.items() if not is_there}
    for title, page in _STUDIES.items():
        if not any(subject(each).startswith(title) for each in studies):
            missing[f"{title} study"] = page
    if studies or set(parts) - set(missing):
        st.markdown("**In the report**")
    for title in (each for each in parts if each not in missing):
        st.markdown(f":green[:material/check:] {title}")
    for each in studies:
        since = " (made at other settings)" * bool(changes_since(each, schedule))
        label = display.label(f"{subject(each)} study{since}")
        text = "Remove the tick to leave it out."
        st.checkbox(label, True, key=_key(each), persist_state="session", help=text)
    if missing:
        st.markdown("**Not in it yet**")
    for title, page in missing.items():
        frame.link(page, title)


def preview(work: Work, schedule: Schedule) -> None:
    page = first_page_png(board_report(schedule, _chapters(work, schedule)()))
    with st.container(border=True, width="content"):
        st.image(page, "The report's first page", width=620)
