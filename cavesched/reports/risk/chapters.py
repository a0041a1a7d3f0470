"""A risk study in a report: in short for a board, or whole on a page of its own."""

from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Document,
    Subheading,
    pictures,
    prose,
    small,
    table,
    tiles,
)
from cavesched.reports.documents.chapters import study_document, warnings
from cavesched.reports.plots.maps import plan_diagrams
from cavesched.reports.risk import charts, plots, tables
from cavesched.reports.risk.report import RiskReport, chance_text


def _outcome(report: RiskReport, doubts: list[str]) -> list[Block]:
    blocks = [
        *prose(report.verdict),
        tiles(report.figures().items()),
        *warnings(doubts),
        *pictures([charts.spread_chart(report)], 1, 130),
        *pictures([charts.tornado_chart(report)], 1),
        *prose(report.downside_note, *report.limit_notes, " ".join(report.information_notes)),
    ]
    if report.study.settings.ranges:
        blocks += [Subheading("The ranges of the inputs"), *table(tables.range_table(report))]
        blocks += small("Each range is a triangular distribution.")
    if report.study.contenders:
        blocks += [Subheading("Plans on the same samples"), *table(tables.plan_table(report))]
        blocks += pictures([charts.plans_chart(report)], 1)
    return blocks + small(" ".join(report.notes))


def risk_chapter(report: RiskReport) -> Chapter:
    """Without the warnings about the plan itself, which its report has on the first page."""
    finding = report.verdict
    if report.study.inputs:
        finding += (
            f" The mean is {report.money(report.spread.mean)}, and the chance of a loss is "
            f"{chance_text(report.spread.probability_of_loss)}."
        )
    if report.study.break_even_price is not None:
        title, price = report.break_even
        finding += f" The {title[0].lower()}{title[1:]} is {price}."
    if report.study.suggested:
        some = "The" if len(report.study.suggested) == len(report.study.settings.ranges) else "Some"
        finding += f" {some} ranges are generic starting points, not this mine's own."
    return Chapter("Risk", _outcome(report, report.own_warnings), finding=finding)


def risk_document(report: RiskReport) -> Document:
    plan, has = report.plan, tables.risk_tables(report)
    chapters = [
        Chapter(report.npv_title, _outcome(report, report.warnings)),
        Chapter("One input at a time", table(tables.tornado_table(report))),
        Chapter("By period", pictures(charts.period_charts(report))),
    ]
    if maps := [colouring for _, _, colouring in plots.spread_maps(report).values()]:
        plans = pictures(plan_diagrams(plan.parts, maps), height=240)
        chapters.append(Chapter("Where the uncertain value lies", plans))
    if "realisations" in has:
        chapters.append(Chapter("Realisations", table(tables.realisation_table(report))))
    return study_document(f"Risk: {report.name}", plan.columns, plan.scenario, chapters)
