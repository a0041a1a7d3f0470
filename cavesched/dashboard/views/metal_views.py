"""Which metal the grade is, and the metals that earn nothing."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from cavesched.common.measures import METAL_FRACTION
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.sources import Read
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.mine.blocks import BlockModel
from cavesched.mine.economics import Economics, Metal
from cavesched.mine.pricing_doubts import Unpriced, idle_terms
from cavesched.mine.terms import TYPICAL_TERMS


def metal_box(work: Work, read: Read, key: str, placeholder: str) -> None:
    chosen, field = read.source.options.metal, read.source.options.fields()["metal"]
    bound(
        partial(st.selectbox, index=None, accept_new_options=True),
        key,
        chosen,
        lambda metal: work.do(actions.reread, {"metal": metal}),
        label=field.title,
        options=list(dict.fromkeys([*TYPICAL_TERMS, *filter(None, [chosen])])),
        placeholder=placeholder,
        help=f"{field.description} You can type any other.",
        width=150,
    )


def question(work: Work, read: Read) -> None:
    """Asks what an unnamed grade is, and stays while the answer can still be changed."""
    assert read.reading is not None
    options, asks = read.source.options, read.reading.question
    if not (asks or options.metal):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if asks:
            st.warning(display.bullets([asks]), icon=":material/help:")
        metal_box(work, read, "question.metal", "Choose")
        with st.container(width=150):
            controls = Controls(options, partial(work.do, actions.reread), prefix="question")
            controls.optional_choice("grade_unit", "from the file")


def missing_units(work: Work, read: Read) -> None:
    """A box for each further metal whose unit the file does not state."""
    assert read.reading is not None
    rock, given = read.reading.rock, read.source.options.units or {}
    stated = rock.units if isinstance(rock, BlockModel) else rock.by_product_units

    def store(name: str, unit: str | None) -> None:
        units = {metal: each for metal, each in (given | {name: unit}).items() if each}
        work.do(actions.reread, {"units": units or None})

    with st.container(horizontal=True):
        for name in (each for each in rock.likely_units if each in given or not stated.get(each)):
            bound(
                partial(st.selectbox, index=None),
                f"unit.{name}",
                given.get(name),
                partial(store, name),
                label=display.label(f"Unit of {name}"),
                options=list(METAL_FRACTION),
                placeholder="not given",
                help="The file does not state it. With it, the reports give the contained metal.",
                width=150,
            )


def unpriced(work: Work, metals: Sequence[Unpriced], economics: Economics) -> None:
    """For the pages before the schedule."""
    offers(metals, economics, partial(work.do, actions.count_metal))


def buttons(work: Work, model: BlockModel) -> None:
    """Where there is no footprint, one of these metals may make one."""
    if work.deposit:
        with st.container(horizontal=True):
            for terms in idle_terms(model.likely_units, work.basis.economics):
                _button("Count {}", terms, partial(work.do, actions.count_metal))


def _button(label: str, terms: Metal | None, count: Callable[[Any], None]) -> None:
    name, text = "it", "You can take this back under Prices and costs."
    if terms:
        name, text = terms.metal, "At starting terms, which you can change with the other prices."
    st.button(label.format(name), on_click=attempt(count, terms), help=text)


def offers(
    metals: Sequence[Unpriced],
    economics: Economics,
    count: Callable[[Metal], None] | None,
    label: str = "Count {}",
) -> None:
    """What each metal would add, with the button that counts it if that is possible now."""
    for each in metals:
        text = display.bullets([each.describe(economics)])
        with st.container(horizontal=True, vertical_alignment="center"):
            if each.is_large:
                st.warning(text, icon=":material/paid:")
            else:
                st.caption(text, width="stretch")
            if count:
                _button(label, each.terms, count)
