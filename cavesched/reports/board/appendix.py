"""The appendices: minability, the solver and its audit, the clusters, and every setting."""

from cavesched.common.measures import counted
from cavesched.reports import figures, tables
from cavesched.reports.board.production import MOST_PERIODS
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Subheading,
    facts,
    only_rows,
    pictures,
    prose,
    small,
    table,
)
from cavesched.reports.documents.chapters import settings_chapter
from cavesched.reports.gains import gain_notes
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability.chapters import minability_blocks
from cavesched.reports.minability.survey import survey
from cavesched.reports.minability.tables import MEASURES_NOTE, PACE_NOTE, pace_table, period_table
from cavesched.reports.plan_maps import schedule_colouring
from cavesched.reports.plots.maps import plan_diagrams
from cavesched.reports.plots.periods import count_plots
from cavesched.reports.provenance import Provenance
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.schedule import Schedule


def appendices(schedule: Schedule) -> list[Chapter]:
    columns, scenario = schedule.columns, schedule.scenario
    chapters = {"The solver and the audit": _solver(schedule)}
    if schedule.planned.any():
        chapters |= {"Clusters": _clusters(schedule)} if schedule.by_cluster else {}
        chapters["Minability"] = _minability(schedule)
    settings = settings_chapter("", scenario, Provenance.of(columns, scenario), columns)
    chapters["Files and settings"] = settings.blocks
    return [
        Chapter(f"Appendix {letter}: {title}", blocks, on_a_new_page=letter == "A")
        for letter, (title, blocks) in zip("ABCD", chapters.items(), strict=False)
    ]


def _solver(schedule: Schedule) -> list[Block]:
    scenario, known = schedule.scenario, figures.key_figures(schedule)
    method = f"{scenario.written('solver.method')}, by {scenario.solver.level}s"
    outcome = {
        "Outcome": f"{figures.status_text(schedule)}. {schedule.message}",
        "Method": f"{method}, in {schedule.seconds:.1f} s",
        **{known[key].title: known[key].text for key in ("npv", "bound", "gap")},
    }
    blocks = [
        facts(outcome),
        *prose(figures.bound_note(scenario), *gain_notes(schedule)),
        *prose(*figures.schedule_notes(schedule), style="list"),
    ]
    if limits := table(binding_table(schedule)):
        blocks += [Subheading("Limits that bind"), *limits, *small(ESTIMATE)]
    audited = (
        "The finished schedule was checked against each rule, independently of the solver. Rules "
        "that this plan does not use are not listed."
    )
    return [*blocks, Subheading("Audit"), *prose(audited), *table(tables.audit_table(schedule))]


def _clusters(schedule: Schedule) -> list[Block]:
    assert schedule.clusters is not None
    sizes, life = schedule.clusters.sizes, mine_life(schedule.tonnes)
    text = (
        f"The drawpoints are scheduled in {counted(len(sizes), 'cluster')} of {sizes.min():,} to "
        f"{sizes.max():,}. Those of a cluster open together, and draw equal shares."
    )
    colourings = [schedule_colouring(schedule, each) for each in ("Cluster", "Grade")]
    return [
        *prose(text),
        *pictures(plan_diagrams(schedule.parts, colourings), height=190),
        *pictures((each.up_to(life) for each in count_plots(schedule)), height=120),
    ]


def _minability(schedule: Schedule) -> list[Block]:
    surveyed, drawing = survey(schedule), schedule.tonnes.sum(axis=0) > 0
    if drawing.sum() > MOST_PERIODS:
        return [*minability_blocks(surveyed), *small("The workbook has the figures by period.")]
    return [
        *minability_blocks(surveyed),
        Subheading("Findings by period"),
        *table(only_rows(period_table(surveyed), drawing)),
        *small(MEASURES_NOTE),
        Subheading("Pace"),
        *table(only_rows(pace_table(surveyed), drawing)),
        *small(PACE_NOTE),
    ]
