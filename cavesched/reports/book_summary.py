"""Two sheets that are no plain tables: the headline with its charts, and the footprint design."""

from typing import Any

import numpy as np

from cavesched.reports import colours, figures
from cavesched.reports.book import FONT, LINE, Book, in_millions, lines
from cavesched.reports.book_pages import POINTS_PER_LETTER
from cavesched.reports.gains import gain_notes
from cavesched.reports.plots.plot import scaled
from cavesched.reports.plots.scales import Scale
from cavesched.reports.provenance import Provenance
from cavesched.reports.tables import Field
from cavesched.scheduling.schedule import Schedule

_CHARTS = {"tonnes": "column", "grade": "line", "cash_flow": "column", "cumulative_npv": "line"}
_CHART_WIDTH, _CHART_ROWS = 425, 15  # in pixels, and in rows of 20 pixels
_WIDTHS = (28, 34, 12, 2, 60, 60)  # the last two columns lie under the charts
_LIVE = (
    "The NPVs, the IRR and the payback follow the Finance sheets. The charts, the notes and the "
    "other sheets show the schedule as it was solved."
)


def summary_sheet(
    book: Book, schedule: Schedule, provenance: Provenance, periods: list[Field]
) -> None:
    sheet = book.book.add_worksheet("Summary")
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 0)
    sheet.hide_gridlines(2)
    for column, title in enumerate(("Figure", "Value", "Unit")):
        book.put(sheet, 0, column, title, book.heading(column == 1))
    known = figures.key_figures(schedule)
    live = _formulas(schedule, known)
    rows: list[tuple[str, Any, str, int | None]] = [
        ("Scenario", schedule.scenario.name, "", None),
        *(
            (
                f.title,
                f.text if f.value is None else f.value,
                f.unit * (f.value is not None or key in live),
                f.decimals,
            )
            for key, f in known.items()
        ),
        ("Status", figures.status_text(schedule), "", None),
        ("Solve time", schedule.seconds, "s", 1),
        *((title, text, "", None) for title, text in provenance.facts().items()),
    ]
    formulas = {known[key].title: each for key, each in live.items() if key in known}
    ruled = {"valign": "top", "bottom": 7, "bottom_color": colours.IDLE}
    for row, (title, value, unit, decimals) in enumerate(rows, 1):
        shown = book.number(decimals)
        if not isinstance(value, str):
            shown = in_millions(Field("", title, np.array([value]), unit, decimals))
        figure = book.format(num_format=shown, align="right", text_wrap=True, **ruled)
        book.put(sheet, row, 0, title, book.style("@"))
        if title in formulas:
            sheet.write_formula(row, 1, formulas[title], figure, value)
        else:
            book.put(sheet, row, 1, value, figure)
        book.put(sheet, row, 2, unit, book.style("@"))
        tall = lines(value, _WIDTHS[1]) if isinstance(value, str) else 1
        sheet.set_row(row, LINE * max(tall, lines(title, _WIDTHS[0] - 1)))
    warnings = [f"Warning: {each}" for each in figures.warnings(schedule)]
    notes = [
        *warnings,
        *[_LIVE] * bool(live),
        figures.bound_note(schedule.scenario),
        *gain_notes(schedule),
    ]
    notes += [*figures.caveats(schedule), figures.made_with(schedule.columns)]
    first = max(len(rows), 2 * _CHART_ROWS) + 2
    book.notes(sheet, first, notes, _WIDTHS)
    for number, (key, kind) in enumerate(_CHARTS.items()):
        chart = _chart(book, periods, key, kind, schedule)
        offsets = {"x_offset": 0, "y_offset": 20 * _CHART_ROWS * (number // 2)}
        sheet.insert_chart(1, 4 + number % 2, chart, {**offsets, "object_position": 3})
    sheet.print_area(0, 0, first + len(notes) - 1, len(_WIDTHS) - 1)
    book.pages.whole(sheet)


def _formulas(schedule: Schedule, known: dict[str, figures.Figure]) -> dict[str, str]:
    """By a figure's key, what ties it to the Finance sheets. Other inputs there void the bound."""
    if not schedule.scenario.finance:
        return {}
    live = {"npv": "npv_before", "finance_npv": "npv_after", "finance_payback": "payback"}
    live["finance_irr"] = "IF(ISNUMBER(irr_after),100*irr_after,irr_after)"
    rounding = 1e-8 * np.abs(schedule.audit.cash).sum() + 0.01
    is_as_solved = f"ABS(npv_before-({schedule.npv:.2f}))<={rounding:.2f}"
    for key in ("bound", "gap"):
        if (value := known[key].value) is not None:
            live[key] = f'IF({is_as_solved},{value:.15G},"not for these inputs")'
    return live


def _chart(book: Book, periods: list[Field], key: str, kind: str, schedule: Schedule) -> Any:
    """Of the Periods sheet, with its axis in millions or thousands. A history is grey."""
    keys, past = [field.key for field in periods], schedule.columns.past
    column, along = keys.index(key), int("year" in keys)  # the column after the period's number
    field, last = periods[column], len(periods[0].values)
    values = np.asarray(field.values, float)
    divisor, unit = 1.0, field.unit
    if key != "grade":
        divisor, unit = scaled(np.nan_to_num(np.abs(values)).max(), unit)
    scale = Scale.around(values / divisor, from_zero=key != "grade")
    paint: dict[str, Any] = {"fill" if kind == "column" else "line": {"color": colours.BLUE}}
    paint["points"] = [{"fill": {"color": colours.GREY}}] * past * (kind == "column")
    cells = {
        "name": ["Periods", 0, column],
        "categories": ["Periods", 1, along, last, along],
        "values": ["Periods", 1, column, last, column],
    }
    chart = book.book.add_chart({"type": kind})
    chart.add_series({"gap": 40, **cells, **paint})
    chart.set_size({"width": _CHART_WIDTH - 5, "height": 20 * _CHART_ROWS - 5})
    left_out = ", before capital and tax" * (key in ("cash_flow", "cumulative_npv"))
    heading = _literal(f"{field.title}{left_out} ({unit})")
    chart.set_title({"name": heading, "name_font": _font(11)})
    title = periods[along].title + f"; actual to {periods[along].values[past - 1]}" * bool(past)
    fonts = {"name_font": _font(9), "num_font": _font(9)}
    slanted = {"num_font": _font(9) | {"rotation": -45}}  # level labels would run together
    chart.set_x_axis({"name": title, "label_position": "low", **fonts, **slanted})
    chart.set_y_axis(
        {
            "name": _literal(unit),
            "num_format": book.number(scale.decimals) + {1e6: ",,", 1e3: ","}.get(divisor, ""),
            "min": scale.low * divisor,
            "max": scale.high * divisor,
            "major_unit": scale.step * divisor,
            "major_gridlines": {"visible": True, "line": {"color": "#DDDDDD"}},
            **fonts,
        }
    )
    chart.set_legend({"none": True})
    return chart


def _font(size: int) -> dict[str, Any]:
    return {"name": FONT, "size": size}


def _literal(title: str) -> str:
    """XlsxWriter takes a title such as Sheet!A1 for a reference to that cell."""
    return title.replace("!", "! ")


def footprint_sheet(book: Book, provenance: Provenance) -> None:
    """The caves, and below them the design, whose values and keys each span several columns."""
    sheet, caves = book.book.add_worksheet("Footprint design"), provenance.cave_table()
    widths, height = book.fill(sheet, caves)
    widths[0] = 44
    sheet.set_column(0, 0, widths[0])
    row = len(caves[0].values) + 2
    height += book.notes(sheet, row, [provenance.note], widths)
    labels, values, keys = provenance.design_table()
    spans = range(1, len(widths) - 3), range(len(widths) - 3, len(widths))
    table = [[each.title for each in (labels, values, keys)]] * bool(len(labels.values))
    table += map(list, zip(labels.values, values.values, keys.values, strict=True))
    for at, (label, *texts) in enumerate(table, row + 2):
        style = book.style("@") if at > row + 2 else book.heading()
        book.put(sheet, at, 0, label, style)
        for span, text in zip(spans, texts, strict=True):
            book.across(sheet, at, span, text, style)
        sheet.set_row(at, tall := LINE * lines(texts[0], sum(widths[1:-3]) - 2))
        height += tall
    book.pages.fit(sheet, POINTS_PER_LETTER * sum(widths), height + 2 * LINE)
