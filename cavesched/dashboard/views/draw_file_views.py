"""Uploading a history, a schedule or dates: what is wrong with the file, and how it is read."""

from functools import partial

import streamlit as st

from cavesched.common.errors import ChoiceNeeded, InputError, Question
from cavesched.dashboard.state import draw_files
from cavesched.dashboard.state.draw_files import Kind
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import Controls, upload
from cavesched.inputs.draws.times import ORDERS, OrderNeeded
from cavesched.settings.draw_files import ColumnChoices, OpeningColumns
from cavesched.studies.choices import DrawFile

_AUTOMATIC = "from the file"
LAYOUTS = (
    "CSV, Excel or Parquet: rows of **drawpoint, period or date, and tonnes**, or with a start and "
    "a finish; or **a table of drawpoints by periods**, either way round"
)


def short(name: str) -> str:
    """For a button."""
    return display.plain(name if len(name) <= 42 else f"{name[:40]}…")


def uploader(work: Work, kind: Kind, label: str) -> None:
    text = "Drawpoints are matched by id, or else by x and y. A file that fails changes nothing."
    upload(label, kind, partial(work.do, draw_files.offer, kind), help=text)
    if work.has_earlier_ids:
        st.warning(
            "Ground has kept the ids of your earlier footprints, so a command would number this "
            "footprint otherwise. If your file has a command's ids and no x and y, first choose "
            "*Number the drawpoints anew*, under Footprint › Drawpoint layout.",
            icon=":material/pin:",
        )


def refusal(work: Work, kind: Kind, error: InputError) -> None:
    """Why the latest file cannot be used, and the answers that would settle it."""
    slot = getattr(work.choices, kind)
    file, reread = slot.offered or slot.kept, partial(attempt, work.do, draw_files.reread, kind)
    answers = error.answers if isinstance(error, Question) else {}
    if isinstance(error, OrderNeeded):
        question = f"Which order do the dates in {file.name} have? {error.doubt}"
        st.warning(display.plain(question), icon=":material/help:")
    else:
        with st.container(height=260 if len(error.faults) > 8 else "content", border=False):
            display.faults([f"{file.name} cannot be used yet.", *error.faults])
    if isinstance(error, ChoiceNeeded):
        answers = {f"Read {part}": {"sheet": part} for part in error.parts[:12]}
    with st.container(horizontal=True):
        for number, (label, changes) in enumerate(answers.items()):
            st.button(display.label(label), f"{kind}.answer.{number}", on_click=reread(changes))
        if slot.offered:
            label = f"Keep {slot.kept.name[:40]}" if slot.kept else "Cancel"
            st.button(display.label(label), on_click=attempt(work.do, draw_files.withdraw, kind))
        else:
            remove(work, kind)
    with st.expander("How it is read", expanded=not answers):
        options(work, kind, file)


def remove(work: Work, kind: Kind) -> None:
    label = "Remove the " + {"history": "history", "foreign": "schedule", "openings": "dates"}[kind]
    text = "Results and kept runs stay in the project."
    st.button(label, on_click=attempt(work.do, draw_files.remove, kind), help=text)


def options(work: Work, kind: Kind, file: DrawFile) -> None:
    seen = draw_files.glance(file)
    controls = Controls(file.options, partial(work.do, draw_files.reread, kind), prefix=kind)
    if seen.cells:
        index = [f"Row {line}" for line in seen.lines]
        display.first_rows(seen.cells, index)
    columns = {name: name.partition(":")[0] for name in seen.cells} | {"none": "none"}
    orders = {words: order for order, words in ORDERS.items()}
    boxes = [
        partial(controls.optional_choice, f"columns.{role}", _AUTOMATIC, columns)
        for role in (OpeningColumns if kind == "openings" else ColumnChoices).fields()
        if role != "status" or kind == "history"
    ]
    boxes += [
        partial(controls.optional_choice, "date_order", _AUTOMATIC, orders),
        partial(controls.text, "start", placeholder="such as 2021-07"),
        *[partial(controls.number, "periods", placeholder="1")] * (kind == "history"),
        *(
            partial(controls.optional_choice, key, _AUTOMATIC)
            for key in ("mass_unit", "length_unit", "decimal", "separator")
            if key != "mass_unit" or kind != "openings"
        ),
        *(partial(controls.text, key) for key in ("sheet", "encoding")),
    ]
    with st.container(horizontal=True):
        for draw in boxes:
            with st.container(width=175):
                draw()
    with st.container(horizontal=True):
        controls.toggle("skip_faults")
        if kind == "foreign" and work.columns.history:
            controls.toggle("skip_past")
