"""The section that plays through the periods, and where it is cut."""

import math
from functools import partial

import numpy as np
import streamlit as st

from cavesched.dashboard.state import flow_runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download
from cavesched.gravity.film import SectionLine, row_bearings
from cavesched.reports.flow import plots
from cavesched.reports.flow.picture import THEMES, section_gif, section_svg
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.section import offsets, section


def show(work: Work, report: FlowReport) -> None:
    frame.apart(work, partial(_picture, report))
    display.folded("Move the section", partial(_placing, work, report))
    st.caption(display.bullets(report.notes))


def _picture(report: FlowReport) -> None:
    times, shown = report.study.facts.film.times, None
    side, main = st.columns([1, 4], gap="medium")
    with side:
        theme = st.radio(
            "Colour by",
            list(THEMES),
            format_func=THEMES.__getitem__,
            key="flow.theme",
            persist_state="session",
            help="The rock's grade, or bands of the level at which it stood before any draw.",
        )
        text = "Turn this off to choose a period."
        if not st.toggle("Play", True, key="flow.plays", persist_state="session", help=text):
            last, text = int(times[-1]), "The cave at the end of this period. 0 is before any draw."
            period = sliders.whole("Period", f"flow.period.{last}", (0, last), last, text)
            shown = int(np.abs(times - period).argmin())
        make = partial(section_gif, report, theme)
        download("Animation", "flow_section.gif", make, "A GIF file for slides. It takes a while.")
    main.image(section_svg(report, theme, shown), width="stretch")


def _placing(work: Work, report: FlowReport) -> None:
    columns, film = report.plan.columns, report.study.facts.film
    left, right = st.columns([2, 3], gap="medium")
    with left:
        bearing = st.radio(
            "Section runs",
            sorted(row_bearings(columns), key=lambda each: each != film.bearing),
            format_func=lambda each: f"Towards {each:.0f}°",
            horizontal=True,
            key=f"flow.bearing.{film.bearing}",
            persist_state="session",
            help="Along the rows of drawpoints, or across them.",
        )
        beside = offsets(columns.xy, bearing)
        span = math.floor(beside.min()), max(math.ceil(beside.max()), 1)
        first = round(film.offset) if bearing == film.bearing else 0
        text = "To the right of the centre. The section passes through the nearest drawpoint."
        moved = sliders.whole("Move sideways (m)", f"flow.sideways.{bearing}", span, first, text)
        cut = section(columns, bearing, moved)
        st.button(
            "Draw this section",
            type="primary",
            on_click=attempt(flow_runs.start_section, work, report, SectionLine(bearing, moved)),
            disabled=work.busy or cut.rows.tolist() == film.rows,
            help="It replaces the picture above. The figures stay as they are.",
        )
    with right:
        name, gains = next(iter(plots.flow_maps(report).items()))
        tips = {name: maps.figures(gains.values, gains.decimals, gains.unit)}
        maps.plans([maps.footprint(columns, gains.colouring, tips, None, cut.traces)], 560, 300)
