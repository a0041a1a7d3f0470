"""Showing text, figures, tables and charts."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cavesched.common.measures import counted, mass
from cavesched.dashboard.widgets.labels import on_page
from cavesched.dashboard.widgets.widths import column_width
from cavesched.mine.columns import DrawColumns
from cavesched.reports.charts.plotted import as_chart
from cavesched.reports.charts.style import Chart
from cavesched.reports.plots.diagram import Diagram
from cavesched.reports.plots.plot import Plot
from cavesched.reports.tables import Field, shortened

_MARKUP = re.compile(
    r"(?i)[\\*`\[\]<>~&|#@]|\$.*\$|(?<![^\W_])_|_(?![^\W_])|:\S|www\.|--|^(\d+[.)]|[-+=])"
)


def plain(text: str) -> str:
    """Text that Markdown leaves exactly as it is: no markup, links, emoji codes or arrows."""
    text = re.sub(r"(?i)(:(?=\S)|@|www(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==))", "\\1\u2060", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def label(text: str) -> str:
    """The same for a control. A screen reader gets its label unrendered, with any backslashes.

    So nothing is escaped unless the text could be taken for markup.
    """
    text = " ".join(text.split())
    return plain(text) if _MARKUP.search(text) else text


def bullets(lines: Iterable[str]) -> str:
    """Messages as a Markdown list, in the words of the pages."""
    texts = [plain(on_page(line)) for line in lines]
    return texts[0] if len(texts) == 1 else "\n".join(f"- {text}" for text in texts)


def mine(columns: DrawColumns) -> str:
    """Which draw columns these are."""
    size = f"{counted(len(columns), 'drawpoint')} with {mass(columns.tonnes.sum())}"
    size += " in slices" * bool(columns.slices)
    size += f", after {counted(columns.past, 'period')} of history" * bool(columns.history)
    size += ", with opening dates" * bool(columns.openings)
    return f"{size}, from {columns.source}" if columns.source else size


def faults(lines: Sequence[str]) -> None:
    if lines:
        st.error(bullets(lines), icon=":material/error:")


def warnings(lines: Sequence[str]) -> None:
    if lines:
        st.warning(bullets(lines), icon=":material/warning:")


def folded_warnings(count: int, draw: Callable[[], object]) -> None:
    """An amber button that opens so many warnings, if there are any."""
    if count:
        text = f"Read {counted(count, 'warning')} before you rely on this"
        with st.container(key="warnings", width="content").popover(text, icon=":material/warning:"):
            draw()


def folded(title: str, draw: Callable[[], object]) -> None:
    """A section that costs no time while it is closed."""
    section = st.expander(title, key=f"section.{title}", on_change="rerun")
    if section.open:
        with section:
            draw()


def metrics(figures: Mapping[str, str], helps: Mapping[str, str] | None = None) -> None:
    with st.container(horizontal=True, gap="medium"):
        for title, text in figures.items():
            st.metric(label(title), plain(text), help=(helps or {}).get(title), width="content")


def table(fields: list[Field], most_height: int = 0) -> None:
    fields = shortened(fields)
    data = pd.DataFrame({str(number): field.values for number, field in enumerate(fields)})
    config = {str(number): _column(field) for number, field in enumerate(fields)}
    height: int | Literal["auto"] = (
        most_height if 0 < most_height < 35 * (len(data) + 1) else "auto"
    )
    st.dataframe(data, height=height, hide_index=True, column_config=config, placeholder="")


def _column(field: Field) -> Any:
    if field.decimals is None:
        width = column_width([field.heading, *field.texts])
        return st.column_config.TextColumn(field.heading, width=width)
    values = np.asarray(field.values, float)
    values = values[np.isfinite(values)]
    ends = map(field.written, (values.min(initial=0), values.max(initial=0)))
    return st.column_config.NumberColumn(
        field.heading, width=column_width([field.heading, *ends]), format=f"%,.{field.decimals}f"
    )


def first_rows(cells: Mapping[str, Sequence[str]], names: Sequence[str]) -> None:
    """Of a file, by its columns."""
    config = {
        name: st.column_config.TextColumn(width=column_width([name, *texts]))
        for name, texts in cells.items()
    }
    st.dataframe(pd.DataFrame(cells, names), row_height=28, width="content", column_config=config)


def text_table(data: pd.DataFrame, sums: Collection[str] = ()) -> None:
    """A small table of text, shown whole. The rows that are named as `sums` are bold."""

    def marked(cell: object, row: object) -> str:
        text = plain(str(cell))
        return f"**{text}**" if text and row in sums else text

    rows = [[marked(cell, name) for cell in row] for name, *row in data.itertuples()]
    names = pd.Index([marked(name, name) for name in data.index], name=data.index.name)
    st.table(pd.DataFrame(rows, names, [plain(name) for name in data.columns]))


def short_table(fields: list[Field], sums: Collection[str] = ()) -> None:
    """A few rows, shown whole, and named by the first field."""
    texts = pd.DataFrame({field.heading: field.texts for field in shortened(fields)})
    text_table(texts.set_index(fields[0].heading), sums)


def chart(drawn: Plot | Diagram | Chart) -> None:
    """As wide as its place, unless it is drawn to scale."""
    if isinstance(drawn, Diagram) and drawn.size:
        st.altair_chart(as_chart(drawn), width="content")
    else:
        st.altair_chart(own := as_chart(drawn), width="stretch", height=own.height + 80)


def grid(across: int) -> Iterator[DeltaGenerator]:
    """Places in rows, for as long as more are asked for."""
    while True:
        yield from st.columns(across, gap="medium")


def charts(drawn: Iterable[Plot | Diagram | Chart | None]) -> None:
    for each, place in zip((each for each in drawn if each is not None), grid(2), strict=False):
        with place:
            chart(each)
