"""The reserve statement on the Results page, and the rock that a plan leaves."""

from functools import partial

import streamlit as st

from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import download
from cavesched.footprint.deposit import BlockDeposit
from cavesched.reports import reserve_statement, reserves
from cavesched.reports.contents import drawn_by
from cavesched.reports.design import design_of
from cavesched.reports.reserve_basis import DISCLAIMER, basis_facts
from cavesched.reports.rock_left import rock_left_csv
from cavesched.scheduling.schedule import Schedule

_MEASURED_AS = "report.measured_as"


def statement(work: Work, schedule: Schedule) -> None:
    mine = reserve_statement.statement_table(schedule)
    display.short_table(mine, reserve_statement.TOTALS)
    if work.choices.settled and work.is_mine(schedule.columns):
        _measured_as(work)
    facts = [f"{title}: {text}" for title, text in basis_facts(schedule).items()]
    st.caption(display.bullets([*facts, DISCLAIMER]))
    st.subheader("From the rock in place to the mill feed")
    display.short_table(reserves.bridge_table(schedule), reserves.BRIDGE_TOTALS)
    st.caption(reserves.bridge_note(schedule.columns))
    display.chart(reserve_statement.category_plot(schedule))
    for title, fields in reserve_statement.further_tables(schedule).items():
        st.subheader(title)
        display.table(fields)


def _measured_as(work: Work) -> None:
    field = work.scenario.field(_MEASURED_AS)
    bound(
        partial(st.radio, horizontal=True),
        _MEASURED_AS,
        work.scenario.get(_MEASURED_AS) or "probable",
        lambda name: work.change({_MEASURED_AS: name}),
        label=field.title,
        options=["probable", "proved"],
        format_func=str.title,
        help=field.description,
    )


def rock_left(work: Work, schedule: Schedule) -> None:
    """Of the whole deposit, if the present one is that of this schedule."""
    columns, deposit = schedule.columns, None
    if work.choices.settled and design_of(columns):
        own, its = work.columns.origin, columns.origin
        deposit = work.deposit if (own.deposit, own.layout) == (its.deposit, its.layout) else None
    if isinstance(deposit, BlockDeposit) and columns.undercut is None:  # as format 1 saved them
        deposit = None
    if isinstance(deposit, BlockDeposit):
        text = "The whole block model, less what this plan draws."
    elif drawn_by(schedule).sum() < (deposit.rock if deposit else columns).tonnes.sum() * (
        1 - 1e-5
    ):
        text = "What is left of each column, once it has come down to the undercut."
    else:
        return
    text += " Upload it for a later lift or study."
    download("Rock left", "rock_left.csv", partial(rock_left_csv, schedule, deposit), text)
