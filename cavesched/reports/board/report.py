"""report.pdf and report.html: one report in two forms."""

from collections.abc import Sequence
from pathlib import PurePath

from cavesched.reports import figures
from cavesched.reports.board.appendix import appendices
from cavesched.reports.board.design import design_chapter, undercut_chapters
from cavesched.reports.board.finance import finance_chapter
from cavesched.reports.board.first_page import first_page
from cavesched.reports.board.production import production_chapter
from cavesched.reports.board.reserve import reserve_chapter
from cavesched.reports.documents.blocks import Chapter, Document, SignOff, prose
from cavesched.reports.documents.chapters import footer
from cavesched.reports.documents.page import page_bytes
from cavesched.reports.documents.pdf import pdf_bytes
from cavesched.reports.flow.chapters import flow_chapter
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.once import once
from cavesched.reports.provenance import Provenance, today
from cavesched.reports.risk.chapters import risk_chapter
from cavesched.reports.risk.report import RiskReport
from cavesched.scheduling.schedule import Schedule

_Chapters = tuple[list[Chapter], list[Chapter], list[Chapter]]  # the plan, its studies, appendices


def report_html(schedule: Schedule, studies: Sequence[Chapter] = ()) -> bytes:
    return page_bytes(board_report(schedule, studies))


def report_pdf(schedule: Schedule, studies: Sequence[Chapter] = ()) -> bytes:
    return pdf_bytes(board_report(schedule, studies))


def mine_name(schedule: Schedule) -> str:
    scenario = schedule.scenario
    return scenario.get("report.mine") or PurePath(schedule.columns.source).stem or scenario.name


def board_report(schedule: Schedule, studies: Sequence[Chapter] = ()) -> Document:
    """`studies` are those of other runs. The schedule brings its own of risk and of flow."""
    scenario, source = schedule.scenario, Provenance.of(schedule.columns, schedule.scenario).file
    made = _made_on(schedule)
    if today() not in made:
        made[today()] = _of_the_schedule(schedule)
    plan, own_studies, closing = made[today()]
    signatures = [
        (scenario.label(key), scenario.get(key) or "")
        for key in ("report.prepared_by", "report.reviewed_by")
    ]
    chapters = [
        first_page(schedule, [*studies, *own_studies]),
        *plan,
        *studies,
        *own_studies,
        Chapter("Assumptions", prose(*figures.assumptions(schedule), style="list")),
        Chapter("Sign-off", [SignOff(signatures)]),
        *closing,
    ]
    name = mine_name(schedule)
    case = [scenario.name] * (scenario.name != name)
    subtitle = " · ".join(["Block-cave project report", *case, today()])
    return Document(name, subtitle, footer(source), chapters)


@once
def _made_on(schedule: Schedule) -> dict[str, _Chapters]:
    """By date, so that both forms of a report share the work."""
    return {}


def _of_the_schedule(schedule: Schedule) -> _Chapters:
    risk, flow = RiskReport.of(schedule), FlowReport.of(schedule)
    plan = [reserve_chapter(schedule), design_chapter(schedule)]
    if schedule.planned.any():
        plan += [production_chapter(schedule), finance_chapter(schedule)]
    studies = [*([risk_chapter(risk)] if risk else ()), *([flow_chapter(flow)] if flow else ())]
    return [*plan, *undercut_chapters(schedule)], studies, appendices(schedule)
