"""The first page: what mine, how large and how long, at what cost, for what return, how sure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cavesched.common.measures import counted, duration, figure, grade_text, mass, money
from cavesched.common.period_lists import listed
from cavesched.mine.economics import Metal
from cavesched.mine.money import uses_prices
from cavesched.mine.rate_units import has_heights
from cavesched.reports import figures, reserve_statement
from cavesched.reports.board.certainty import certainty
from cavesched.reports.board.production import production_profile
from cavesched.reports.contents import sold_first
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Subheading,
    Tile,
    facts,
    pictures,
    prose,
    tiles,
)
from cavesched.reports.documents.chapters import warnings
from cavesched.reports.finance.cash_cost import CashCosts
from cavesched.reports.finance.statement import AFTER, BEFORE, appraised
from cavesched.reports.minability.survey import survey
from cavesched.reports.once import once
from cavesched.reports.plan_maps import schedule_colouring
from cavesched.reports.plots.diagram import Diagram
from cavesched.reports.plots.maps import cave_diagram, plan_diagrams
from cavesched.reports.provenance import Provenance
from cavesched.reports.risk.report import RiskReport, chance_text
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.wording import plant_size

NO_CAPITAL = (
    "No capital is entered. The NPV leaves out the cost of building the mine and its plant, so it "
    "overstates what the project is worth."
)
_MOST_LEVELS = 3


def first_page(schedule: Schedule, studies: Sequence[Chapter]) -> Chapter:
    doubts = [NO_CAPITAL] * (not schedule.scenario.has_capital and not schedule.columns.history)
    blocks: list[Block] = [
        *prose(_lead(schedule), style="lead"),
        tiles([*_returns(schedule), *_size(schedule), _reserve(schedule), _risk(schedule)]),
        *_pictures(schedule),
        facts(_terms(schedule)),
        Subheading("How sure this is"),
        facts(certainty(schedule, studies)),
        *warnings([*doubts, *figures.warnings(schedule)]),
    ]
    return Chapter("", blocks)


def _lead(schedule: Schedule) -> str:
    columns, scenario, known = schedule.columns, schedule.scenario, figures.key_figures(schedule)
    if not schedule.planned.any():
        return "This plan mines nothing. The warnings below say why."
    opened, sectors = int(schedule.tonnes.any(axis=1).sum()), len(schedule.parts.names)
    cave = f"a block cave of {counted(opened, 'drawpoint')}"
    cave += f" in {sectors} sectors" * (sectors > 1)
    if columns.undercut is not None:
        levels = np.unique(columns.undercut[schedule.tonnes.any(axis=1)])[::-1]
        named = " and ".join(figure(each, 6) for each in levels)
        cave += f", undercut at {named} m" * (len(levels) <= _MOST_LEVELS)
    grades = " and ".join(
        f"{known[f'grade{each.suffix}'].text} {each.name}".strip()
        for each in sold_first(schedule)
        if each.recovery is not None
    )
    ore = f"{known['tonnes_mined'].text} at {grades} over {known['life_years'].text}"
    if columns.history:
        return (
            f"This is a replan of {cave}, after {counted(columns.past, 'period')} of draw. From "
            f"here it mines {ore}. All money is valued at the end of that history."
        )
    start = f", from {year}" if (year := scenario.get("report.start_year")) else ""
    return f"The plan is {cave}. It mines {ore}{start}."


def _returns(schedule: Schedule) -> list[Tile]:
    scenario, appraisal = schedule.scenario, appraised(schedule)
    known, rate = figures.key_figures(schedule), 100 * scenario.economics.discount_rate
    title, key = (AFTER, "finance_npv") if scenario.finance else (BEFORE, "npv")
    title = (
        "NPV after tax, before capital" if scenario.finance and not scenario.has_capital else title
    )
    npv = Tile(title, known[key].text, f"discounted at {rate:g} % a year")
    capital = money(appraisal.capital.sum(), scenario.economics.currency)
    if appraisal.past:
        past = Tile("Ore drawn so far", known["tonnes_past"].text, "not counted in the NPV")
        left = Tile("Ore left at the end", known["tonnes_left"].text, "of the footprint")
        return [
            npv,
            Tile("Capital to come", capital if scenario.finance else "not entered"),
            past,
            left,
        ]
    if not scenario.has_capital:
        unknown = (Tile(each, "none", "it needs the capital") for each in ("IRR", "Payback"))
        return [npv, *unknown, Tile("Capital", "not entered")]
    years, building = appraisal.payback_years, appraisal.finance.construction_years
    early = money(appraisal.capital[:building].sum(), scenario.economics.currency)
    return [
        npv,
        Tile("IRR", known["finance_irr"].text, "after tax"),
        Tile("Payback", duration(years), "from the start of construction")
        if years
        else Tile("Payback", "never"),
        Tile(
            "Capital",
            capital,
            f"{'all' if early == capital else early} before first ore" * bool(building),
        ),
    ]


def _size(schedule: Schedule) -> list[Tile]:
    scenario, life = schedule.scenario, figures.key_figures(schedule)["life_years"]
    production, building = scenario.production, appraised(schedule).finance.construction_years
    peak = schedule.planned.sum(axis=0).max() / production.period_years
    if (full := production.full_capacity) is None:
        plant = Tile("Peak production", f"{figure(peak / 1e6, 3)} Mt/year", "no capacity is set")
    else:
        daily = f"{figure(full * production.period_years / production.days / 1e3, 3)} kt a day"
        short = f"the plan peaks at {figure(peak / 1e6, 3)} Mt/year"
        plant = Tile("Plant size", plant_size(scenario), short if peak < 0.95 * full else daily)
    after = f"after {duration(building)} of construction" * bool(
        building and not schedule.columns.past
    )
    return [plant, Tile(life.title, life.text, after)]


def _reserve(schedule: Schedule) -> Tile:
    if not reserve_statement.has_statement(schedule):
        return Tile("Reserve", "not stated", "it needs resource categories")
    lines, tonnes, grade = reserve_statement.statement_table(schedule)[:3]
    at, metal = list(lines.values).index(reserve_statement.RESERVE), sold_first(schedule)[0]
    if not tonnes.values[at]:
        return Tile("Reserve", "none", "no Measured or Indicated rock")
    is_mixed = schedule.scenario.get("report.measured_as") == "proved" and tonnes.values[0] > 0
    title = "Proved and Probable reserve" if is_mixed else "Probable reserve"
    note = f"at {grade_text(grade.values[at], grade.unit)} {metal.name}"
    return Tile(title, mass(tonnes.values[at]), note.strip())


def _risk(schedule: Schedule) -> Tile:
    if (risk := RiskReport.of(schedule)) is None or not risk.study.inputs:
        return Tile("NPV range", "not studied", "there is no risk study")
    low, high = risk.money(risk.spread.p10), risk.money(risk.spread.p90)
    if low.split()[1:] == high.split()[1:]:
        low = low.split()[0]
    loss = f"chance of a loss: {chance_text(risk.spread.probability_of_loss)}"
    return Tile("NPV range, P10 to P90", f"{low} to {high}", loss)


@once
def _pictures(schedule: Schedule) -> list[Block]:
    return pictures([_cave(schedule), production_profile(schedule)], height=185)


def _cave(schedule: Schedule) -> Diagram:
    colouring = schedule_colouring(schedule, "Start period")
    if not has_heights(schedule.columns):
        return replace(plan_diagrams(schedule.parts, [colouring])[0], note="In plan")
    cave = cave_diagram(schedule.parts, colouring, survey(schedule).height[:, -1])
    note = "To scale. The arrow shows the direction of advance"
    return replace(cave, title="The cave as drawn, by start period", note=note)


def _price(metal: Metal, currency: str) -> str:
    path = metal.price if isinstance(metal.price, tuple) else (metal.price,)
    price = f"{metal.metal} {figure(metal.long_price)} {currency}/{metal.price_unit}".strip()
    return price + f" in the long term ({listed([*map(figure, path)])} by period)" * (len(path) > 1)


def _terms(schedule: Schedule) -> dict[str, str]:
    scenario, source = schedule.scenario, Provenance.of(schedule.columns, schedule.scenario).file
    economics, costs = scenario.economics, CashCosts.of(schedule)
    prices, keys = "Not known, as the ore's value comes from the file.", ["opening_cost"]
    if uses_prices(schedule.columns, economics):
        prices = "; ".join(_price(each, economics.currency) for each in economics.metals) + "."
        keys = ["mining_cost", "processing_cost", *keys, "royalty"]
    keys = [*(f"economics.{each}" for each in (*keys, "fixed_cost")), "finance.tax_rate"]
    spent = "; ".join(
        f"{scenario.label(key).lower()} {scenario.written(key)}"
        for key in keys
        if scenario.get(key)
    )
    left_out = " No tax is entered." * (not scenario.get("finance.tax_rate"))
    free = " or ".join(figures.uncharged(schedule))
    left_out += f" No penalty is charged for {free}." * bool(free)
    of_metal = f" of {economics.metal}" * bool(economics.metal)
    cash_cost = f" The cash cost{of_metal} is {costs.headline}." if costs else ""
    return {
        "Data": source,
        "Prices": prices,
        "Costs": (f"{spent[:1].upper()}{spent[1:]}." * bool(spent) + left_out + cash_cost).strip(),
    }
