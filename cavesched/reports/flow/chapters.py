"""A replay in a report: in short for a board, or whole on a page of its own."""

from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Document,
    Pictures,
    pictures,
    prose,
    small,
    table,
    tiles,
)
from cavesched.reports.documents.chapters import study_document, warnings
from cavesched.reports.flow import plots, tables
from cavesched.reports.flow.picture import section_svg
from cavesched.reports.flow.report import EVEN_DRAW, FlowReport
from cavesched.reports.plots.maps import plan_diagrams
from cavesched.reports.reserve_basis import DISCLAIMER
from cavesched.reports.reserve_statement import TOTALS


def _verdict(report: FlowReport, doubts: list[str]) -> list[Block]:
    return [
        *prose(f"{report.verdict} {report.limits_held}"),
        tiles(report.figures().items()),
        *warnings([*report.limit_notes, *doubts]),
    ]


def _table(report: FlowReport, name: str) -> list[Block]:
    """Nothing where the replay has no such table."""
    make = tables.flow_tables(report).get(name)
    return table(tables.in_per_cent(make(report)), TOTALS) if make else []


def flow_chapter(report: FlowReport) -> Chapter:
    """Without the warnings about the plan itself, which its report has on the first page."""
    half = section_svg(report, "grade", len(report.study.facts.film.times) // 2)
    blocks = [
        *_verdict(report, list(report.study.facts.warnings)),
        Pictures([half], 1, apart=True),
        *pictures([plots.period_plots(report)[0], plots.spacing_plot(report)]),
        *(_table(report, "spreads") if report.study.facts.trials else ()),
        *small(" ".join(report.notes), EVEN_DRAW),
    ]
    finding = f"{report.verdict} The headline figures leave that out."
    return Chapter("Gravity flow", blocks, finding=finding)


def flow_document(report: FlowReport) -> Document:
    plan, facts = report.plan, report.study.facts
    frames = len(facts.film.times)
    stills = [section_svg(report, "level", frames // 2), section_svg(report, "grade", frames - 1)]
    maps = plan_diagrams(plan.parts, [each.colouring for each in plots.flow_maps(report).values()])
    cells = (
        f"The flow was worked out on cells of about {facts.cell_size:g} m, with "
        f"{facts.markers:,} markers."
    )
    reserve = _table(report, "reserves")
    chapters: dict[str, list[Block]] = {
        "Verdict": [
            *_verdict(report, report.warnings),
            Pictures([section_svg(report, "grade")], 1, apart=True),
            *prose(*report.notes, cells, style="list"),
        ],
        "Sections": [Pictures(stills, 1, apart=True)],
        "By period": pictures(plots.period_plots(report)),
        "Limits on grade that are broken with flow": _table(report, "limits"),
        "Where value is lost, and when waste arrives": pictures(maps, height=240),
        "Reserve statement with flow": reserve and [*reserve, *small(DISCLAIMER)],
        "Spacing": [
            *pictures([plots.spacing_plot(report)], 1),
            *_table(report, "spacing"),
            *small(EVEN_DRAW),
        ],
        "How much depends on the spread": _table(report, "spreads") if facts.trials else [],
    }
    own = [Chapter(title, blocks) for title, blocks in chapters.items()]
    return study_document(f"Gravity flow: {report.name}", plan.columns, plan.scenario, own)
