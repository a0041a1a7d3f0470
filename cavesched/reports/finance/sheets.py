"""The financial model as live formulas. Each cell also holds our figure, for a reader to see.

Inputs are named cells. In a table's formulas, {key} is that column's cell in the same row, {key_up}
the one above it or 0, and {key_all} the whole column.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from cavesched.common.measures import METAL_FRACTION, TONNES_IN
from cavesched.common.period_lists import by_period
from cavesched.mine.economics import Metal, Penalty
from cavesched.mine.makeup import as_share, grade_of
from cavesched.mine.money import is_sold_evenly, uses_prices
from cavesched.reports.book import Book, in_millions
from cavesched.reports.finance import statement
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.tables import Field
from cavesched.scheduling.schedule import Schedule

_MODEL, _YEARS, _PERIODS = "Finance", "Finance by year", "Finance by period"
_HOW = (
    "Change the blue cells, here and on the next two sheets, and the rest follows. The schedule "
    "stays as it was optimised, so the bound does not hold for other prices, costs or rates."
)
_SPARE_YEARS = 3  # for a longer construction
_BY_YEAR = {
    "capital": "{entered}*capital_scaling",
    "depreciation": (
        'IF({project_year}>=last_year,SUMIF({project_year_all},"<="&{project_year},{capital_all})'
        "-{written_off_up},({project_year}>construction_years)*("
        'SUMIF({project_year_all},"<="&{project_year},{capital_all})'
        "-({project_year}-depreciation_years>construction_years)*"
        'SUMIF({project_year_all},"<="&({project_year}-depreciation_years),{capital_all})'
        ")/depreciation_years)"
    ),
    "written_off": "{written_off_up}+{depreciation}",
    "losses": "MAX({losses_up}-({operating_cash_flow}-{depreciation}),0)",
    "taxable_profit": "MAX({operating_cash_flow}-{depreciation}-{losses_up},0)",
    "tax": "tax_rate*{taxable_profit}",
    "cash_flow": "{operating_cash_flow}-{capital}-{tax}",
    "cumulative_cash_flow": "{cumulative_cash_flow_up}+{cash_flow}",
    "discounted_cash_flow": "{cash_flow}/(1+discount_rate)^{project_year}",
}
_AHEAD = "MAX(0,MIN(1,{project_year}-elapsed))"
_AFTER_A_HISTORY = {
    "whole_capital": _BY_YEAR["capital"],
    "capital": f"{{whole_capital}}*{_AHEAD}",
    "whole_depreciation": _BY_YEAR["depreciation"].replace("capital_all", "whole_capital_all"),
    "depreciation": f"{{whole_depreciation}}*{_AHEAD}",
    "written_off": "{written_off_up}+{whole_depreciation}",
    "discounted_cash_flow": "{cash_flow}/(1+discount_rate)^({project_year}-elapsed)",
}
# An input or a result: its name, title, figure, unit, number format and formula, if it has one.
Entry = tuple[str, str, Any, str, str, str]


def finance_sheets(book: Book, schedule: Schedule) -> None:
    appraisal = statement.appraised(schedule)
    model, years, periods = (book.book.add_worksheet(name) for name in (_MODEL, _YEARS, _PERIODS))
    fields, formulas, lines = _period_columns(schedule, appraisal)
    given = {each.key for each in fields if each.key.startswith(("price", "sold"))}
    of_periods = _table(book, periods, fields, formulas, given)
    fields, formulas = _year_columns(schedule, appraisal, of_periods, lines)
    of_years = _table(book, years, fields, formulas, {"entered"})
    results = _results(schedule, appraisal, of_periods, of_years)
    row = _entries(book, model, 0, "Result", results)
    row = _entries(book, model, row + 1, "Input", _inputs(schedule, appraisal))
    model.set_column(0, 0, 42)
    model.set_column(1, 2, 20)
    book.notes(model, row + 1, [_HOW, *statement.finance_notes(appraisal)], (42, 20, 20))
    book.pages.whole(model, upright=True)


def _table(
    book: Book, sheet: Any, fields: list[Field], formulas: Mapping[str, str], inputs: set[str]
) -> dict[str, str]:
    """Write the table, and return each column's range for other sheets."""
    rows, places = len(fields[0].values), {each.key: at for at, each in enumerate(fields)}
    ranges = {key: xl_range_abs(1, at, rows, at) for key, at in places.items()}
    numbers = [in_millions(each) for each in fields]
    book.table(sheet, fields, numbers=numbers)
    for row in range(1, rows + 1):
        cells = {f"{key}_all": each for key, each in ranges.items()}
        for key, at in places.items():
            cells[key] = xl_rowcol_to_cell(row, at)
            cells[f"{key}_up"] = xl_rowcol_to_cell(row - 1, at) if row > 1 else "0"
        for at, field in enumerate(fields):
            value = field.values[row - 1]
            if field.key in formulas:
                formula = formulas[field.key].format_map(cells)
                sheet.write_formula(row, at, formula, book.style(numbers[at]), float(value))
            elif field.key in inputs:
                sheet.write_number(row, at, value, book.input(numbers[at]))
    return {key: f"'{sheet.name}'!{each}" for key, each in ranges.items()}


def _period_columns(
    schedule: Schedule, appraisal: Appraisal
) -> tuple[list[Field], dict[str, str], tuple[list[str], list[str]]]:
    """Also the keys of what comes in and of what goes out. No key holds a user's text."""
    economics, count = schedule.scenario.economics, len(appraisal.cash)
    income, costs = statement.period_lines(schedule)
    income = [Field(f"in{n}", e.title, e.values, e.unit, 0, True) for n, e in enumerate(income, 1)]
    lines = [each.key for each in income], [each.key for each in costs]
    opened = statement.opened(schedule)
    fields = [
        Field("period", "Period", np.arange(1, count + 1)),
        Field("tonnes", "Ore", appraisal.tonnes, "t", adds_up=True),
        Field("opened", "Drawpoints opened", opened, adds_up=True),
    ]
    formulas = {
        "royalty": f"royalty*({_sum(lines[0])})",
        "mining_cost": "mining_cost*{tonnes}",
        "processing_cost": "processing_cost*{tonnes}",
        "fixed_cost": "fixed_cost*period_years*({period}<=last_period)",
        "development": "opening_cost*{opened}",
        "cash": f"{_sum(lines[0])}-({_sum(lines[1])})",
        "discounted": "{cash}/(1+discount_rate)^({period}*period_years)",
    }
    if past := appraisal.past:
        formulas["fixed_cost"] += f"*({{period}}>{past})"
        formulas["discounted"] = f"{{cash}}/(1+discount_rate)^(({{period}}-{past})*period_years)"
    if uses_prices(schedule.columns, economics):
        fields += _metal_columns(schedule, formulas)
    when = "the end of the history" if past else "period 1"
    discounted, currency = appraisal.cash * schedule.problem.discount, economics.currency
    fields += [
        *income,
        *costs,
        Field("cash", "Operating cash flow", appraisal.cash, currency, adds_up=True),
        Field("discounted", f"Discounted to {when}", discounted, currency, adds_up=True),
    ]
    return fields, formulas, lines


def _metal_columns(schedule: Schedule, formulas: dict[str, str]) -> list[Field]:
    """Grades and prices. The `formulas` gain those of each revenue, and of the penalties."""
    scenario, fields, penalties = schedule.scenario, [], []
    economics, periods = scenario.economics, scenario.production.periods

    def head_grade(key: str, terms: Metal | Penalty, metal: str) -> Field:
        grade = statement.head_grade(schedule, partial(grade_of, metal=metal))
        title = f"Head grade, {terms.metal}".removesuffix(", ")
        return Field(key, title, grade, terms.grade_unit, 3)

    for n, (metal, terms) in enumerate(economics.by_metal.items(), 1):
        name, recovery = f", {terms.metal}" * bool(terms.metal), f"recovery_{n}"
        fields.append(head := head_grade(f"grade{n}", terms, metal))
        if not is_sold_evenly(schedule.columns.makeup, scenario, metal):
            sold = as_share(statement.sale_by_period(schedule, metal).grade, np.array(head.values))
            fields.append(Field(f"sold{n}", f"Recovered and paid for{name}", 100 * sold, "%", 2))
            recovery = f"{{sold{n}}}/100"
        unit, price = f"{economics.currency}/{terms.price_unit}", by_period(terms.price, 0, periods)
        fields.append(Field(f"price{n}", f"Price{name}", price, unit, 2))
        amount = f"{{tonnes}}*{{grade{n}}}*content_{n}*{recovery}"
        formulas[f"in{n}"] = f"{amount}*({{price{n}}}-selling_cost_{n})"
    for n, penalty in enumerate(economics.penalties or (), 1):
        fields.append(head_grade(f"impurity{n}", penalty, penalty.metal))
        penalties.append(f"{{impurity{n}}}*impurity_content_{n}*penalty_{n}")
    formulas["penalties"] = f"{{tonnes}}*({'+'.join(penalties)})"
    return fields


def _sum(keys: list[str]) -> str:
    return "+".join(f"{{{key}}}" for key in keys)


def _year_columns(
    schedule: Schedule,
    appraisal: Appraisal,
    of_periods: Mapping[str, str],
    lines: tuple[list[str], list[str]],
) -> tuple[list[Field], dict[str, str]]:
    spare = replace(appraisal, spare_years=_SPARE_YEARS)
    table = [each for each in statement.finance_table(schedule, spare) if each.key != "year"]
    renamed = dict(zip((each.key for each in table[2:]), lines[0], strict=False))
    currency, fields = schedule.scenario.economics.currency, []
    for each in table:
        if each.key == "capital":
            given = np.pad(spare.finance.capital, (0, len(spare.years)))[: len(spare.years)]
            fields.append(Field("entered", "Capital as entered", given, currency, adds_up=True))
        if spare.past and each.key in ("capital", "depreciation"):
            key, title = f"whole_{each.key}", f"{each.title}, the past's too"
            fields.append(Field(key, title, getattr(spare, key), currency, adds_up=True))
        fields.append(replace(each, key=renamed.get(each.key, each.key)))
        if each.key == "depreciation":
            so_far = spare.whole_depreciation.cumsum()
            fields.append(Field("written_off", "Written off so far", so_far, currency))

    def over(year: str) -> str:
        """Twice the share of each period that has passed by the end of a year, less 1."""
        passed = f"({year}-construction_years)/period_years-{of_periods['period']}"
        return f"(ABS({passed}+1)-ABS({passed}))"

    share = f"({over('{project_year}')}-{over('{project_year}-1')})/2"
    if appraisal.scenario.production.period_years == 1:
        shared = f"SUMIF({of_periods['period']},{{project_year}}-construction_years,@)"
    else:
        shared = f"SUMPRODUCT({share}*@)"
    formulas = {
        key: shared.replace("@", of_periods[key]) for key in ("tonnes", *lines[0], *lines[1])
    }
    formulas["operating_cash_flow"] = f"{_sum(lines[0])}-({_sum(lines[1])})"
    return fields, formulas | _BY_YEAR | (_AFTER_A_HISTORY if spare.past else {})


def _results(
    schedule: Schedule, appraisal: Appraisal, periods: Mapping[str, str], years: Mapping[str, str]
) -> list[Entry]:
    currency, year, so_far = (
        schedule.scenario.economics.currency, years["project_year"], years["cumulative_cash_flow"],
    )  # fmt: skip

    def checked(formula: str) -> str:
        return f'IF(last_year>MAX({year}),"too few years",{formula})'

    def with_capital(formula: str) -> str:
        return checked(f'IF(SUM({years["capital"]})>0,{formula},"none")')

    irr, payback = appraisal.irr, appraisal.payback_years
    rate = f'IFERROR(IRR({years["cash_flow"]},{0.1 if irr is None else irr:.4f}),"none")'
    repaid = f'IF(SUM({years["cash_flow"]})<0,"never",SUMPRODUCT(MAX(({so_far}<0)*{year}))+1)'
    never = "never" if appraisal.finance.has_capital else "none"
    last_period = f"SUMPRODUCT(MAX(({periods['tonnes']}>0)*{periods['period']}))"
    last_year = "construction_years+ROUNDUP(ROUND(last_period*period_years,6),0)"
    scaling = "IF(capital_capacity>0,(capacity/capital_capacity)^capital_exponent,1)"
    before, after = (
        f"SUM({periods['discounted']})",
        checked(f"SUM({years['discounted_cash_flow']})"),
    )
    returns: list[Entry] = [
        ("irr_after", "IRR", "none" if irr is None else irr, "a year", "0.0%", with_capital(rate)),
        ("payback", "Payback", payback or never, "years from the start", "0", with_capital(repaid)),
    ]
    if appraisal.past:
        elapsed = f"construction_years+{appraisal.past}*period_years"
        returns = [
            ("elapsed", "The history ends after", appraisal.elapsed, "years", "0.00", elapsed)
        ]
    return [
        ("npv_after", statement.AFTER, appraisal.npv, currency, "#,##0", after),
        *returns,
        ("npv_before", statement.BEFORE, schedule.npv, currency, "#,##0", before),
        ("last_period", "Last period with a draw", appraisal.periods, "", "0", last_period),
        ("last_year", "Last year of production", appraisal.last_year, "", "0", last_year),
        ("capital_scaling", "Capital is scaled by", appraisal.scaling, "", "0.000", scaling),
    ]  # fmt: skip


def _inputs(schedule: Schedule, appraisal: Appraisal) -> list[Entry]:
    scenario = schedule.scenario.updated({"finance": appraisal.finance.to_dict()})
    priced = uses_prices(schedule.columns, scenario.economics)
    keys = ["discount_rate", "opening_cost", "fixed_cost"]
    keys = [
        f"economics.{key}" for key in keys + ["royalty", "mining_cost", "processing_cost"] * priced
    ]
    keys += [f"finance.{key}" for key in appraisal.finance.fields() if key != "capital"]

    def entry(name: str, title: str, value: float | None, unit: str) -> Entry:
        if unit.startswith("fraction"):
            return name, title, value or 0, "a year" * unit.endswith("year"), "0.0#%", ""
        return (
            name,
            title,
            value or 0,
            unit,
            "#,##0" if (value or 0) % 1 == 0 else "#,##0.0#####",
            "",
        )

    entries = [
        entry(key.split(".")[1], scenario.label(key), scenario.get(key), scenario.unit(key))
        for key in (*keys, "production.period_years")
    ]
    entries.append(entry("capacity", "Highest capacity of this plan", appraisal.capacity, "t/year"))

    def content(key: str, terms: Metal | Penalty) -> Entry:
        title = f"Metal in a tonne at 1 {terms.grade_unit}, {terms.metal}".removesuffix(", ")
        amount = METAL_FRACTION[terms.grade_unit] / TONNES_IN[terms.price_unit]
        return entry(key, title, amount, terms.price_unit)

    if not priced:
        return entries
    economics = scenario.economics
    for n, (metal, terms) in enumerate(economics.by_metal.items(), 1):
        name, per = (
            f", {terms.metal}" * bool(terms.metal),
            f"{economics.currency}/{terms.price_unit}",
        )
        if is_sold_evenly(schedule.columns.makeup, scenario, metal):
            entries.append(entry(f"recovery_{n}", f"Recovery{name}", terms.recovery, "fraction"))
        entries.append(entry(f"selling_cost_{n}", f"Selling cost{name}", terms.selling_cost, per))
        entries.append(content(f"content_{n}", terms))
    for n, each in enumerate(economics.penalties or (), 1):
        per = f"{economics.currency}/{each.price_unit}"
        entries.append(entry(f"penalty_{n}", f"Penalty, {each.metal}", each.cost, per))
        entries.append(content(f"impurity_content_{n}", each))
    return entries


def _entries(book: Book, sheet: Any, row: int, heading: str, entries: list[Entry]) -> int:
    """Returns the next free row."""
    indented = book.format(align="left", indent=1)
    for column, title in enumerate((heading, "Value", "Unit")):
        book.put(sheet, row, column, title, book.heading(column == 1))
    for at, (name, title, value, unit, form, formula) in enumerate(entries, row + 1):
        book.put(sheet, at, 0, title, indented)
        book.put(sheet, at, 2, unit, indented)
        if formula:
            style = book.format(num_format=form, align="right")
            sheet.write_formula(at, 1, formula, style, value)
        else:
            sheet.write_number(at, 1, value, book.input(form))
        book.book.define_name(name, f"={_MODEL}!$B${at + 1}")
    return row + 1 + len(entries)
