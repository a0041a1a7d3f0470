"""The undercut elevations: both curves, and the leading ones solved in full."""

import streamlit as st

from cavesched.dashboard.state import actions, runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import progress
from cavesched.dashboard.views.economics_views import basis_controls
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt
from cavesched.footprint.build import Footprint
from cavesched.reports.figures import key_figures
from cavesched.reports.plots.undercuts import scan_diagrams
from cavesched.studies.compare import capital_note, has_capital, ranking
from cavesched.studies.elevations import solved_elevations

_LEADING = 3


def elevations(work: Work, footprint: Footprint) -> None:
    quick, plain, ore = scan_diagrams(footprint.columns, footprint.design.economics.currency)
    display.charts([quick, plain])
    st.caption(display.plain(footprint.ranking_note))
    leading = [each.elevation for each in footprint.leading(_LEADING)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect(
            "Elevations to solve in full (m)",
            [each.elevation for each in footprint.scan if each.drawpoints],
            leading,
            format_func="{:,.6g}".format,
            max_selections=8,
            help="At first, the leading ones.",
        )
        st.button(
            "Solve these",
            on_click=attempt(runs.start_elevations, work, chosen),
            disabled=work.busy or not chosen,
            icon=":material/play_arrow:",
            help="Each gets its own footprint and the present limits, and is kept as a run.",
        )
    if not progress.of_page(work, "footprint"):
        _solved(work)
    left, right = st.columns(2, gap="medium")
    with left:
        display.chart(ore)
    with right:
        controls = basis_controls(work)
        controls.toggle("footprint.discounted")
        taylor = f"{footprint.pace.capacity / 1e6:.3g}, by Taylor's rule"
        controls.converted("footprint.capacity", 1e6, "Mt/year", placeholder=taylor)


def _solved(work: Work) -> None:
    solved = solved_elevations(work.project.runs.values(), work.columns, work.scenario)
    for name, run in solved.items():
        figures = key_figures(run)
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            npv = figures["npv"].text
            if has_capital(run):
                npv = f"{figures['finance_npv'].text} after capital and tax, and {npv} before"
            text = (
                f"NPV {npv}, gap {figures['gap'].text}; "
                f"{figures['tonnes_mined'].text} in {figures['life_years'].text}."
            )
            st.markdown(f"**{display.plain(name)}**: {display.plain(text)}", width="stretch")
            st.button(
                "Use this elevation",
                key=f"elevation.{name}",
                on_click=attempt(work.do, actions.use_elevation, run),
                disabled=run.key == work.key,
                help="Sets the undercut.",
            )
    if len(solved) > 1:
        st.caption(display.plain(f"{ranking(solved)[0][1]} {capital_note(solved)}"))
