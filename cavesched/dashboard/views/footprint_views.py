"""The Footprint page's parts."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely
import streamlit as st

from cavesched.common.measures import NO_UNIT, mass, usual_unit
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import frame, lookup, metal_views, preset_views
from cavesched.dashboard.views.data_views import column_tips
from cavesched.dashboard.views.economics_views import basis_controls
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.cells import position
from cavesched.dashboard.widgets.controls import Controls, upload
from cavesched.footprint.build import Footprint
from cavesched.footprint.deposit import SliceDeposit
from cavesched.footprint.layout import rectangles
from cavesched.inputs.blocks.lattice import rotated
from cavesched.inputs.layout_file import UNDERCUT
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.draw_zones import spacing_warnings
from cavesched.mine.economics import HasTerms
from cavesched.mine.heights import Heights
from cavesched.mine.makeup import TONNES, has_categories, share_of
from cavesched.mine.money import column_values, describe_terms, uses_prices
from cavesched.mine.pricing_doubts import unpriced_in
from cavesched.mine.reserves import OF_A_RESERVE, UNSET
from cavesched.reports.charts.ground import column_chart
from cavesched.reports.colours import by_value
from cavesched.settings.footprint import RESERVE_TERMS
from cavesched.studies.choices import Source

_MOST_BLOCKS = 30_000


def settings(work: Work) -> None:
    controls = basis_controls(work)
    step = controls.settings.get("footprint.slice_height")
    with st.expander("Elevation and height", expanded=True):
        controls.number("footprint.undercut", step, placeholder=_unless_set(work))
        controls.slider("footprint.min_height", 0, 400, 10)
        controls.slider("footprint.max_height", 50, 1000, 10)
        _trimming(work, controls)
        controls.number("footprint.slice_height")
    display.folded("Mixing and waste", partial(_mixing, controls))
    display.folded("Second lift and other bodies", partial(_other_caves, work, controls))
    display.folded("Drawpoint layout", partial(_layout, work, controls))
    display.folded("Boundary", partial(_boundary, controls))
    frame.link("economics", "Set the prices and costs")


def _trimming(work: Work, controls: Controls) -> None:
    settled = work.choices.latest
    step = settled and settled.scenario.curve.max_height_step
    unset = f"such as {step:g}" if step else "none"
    controls.number("footprint.max_height_step", 10, placeholder=unset)


def _unless_set(work: Work) -> str:
    if (footprint := work.footprint) is None:
        return "the best"
    sought = "as drawn" if len(work.choices.worked) else "best"
    source = sought if footprint.design.undercut is None else "drawpoint file"
    return f"{source}: {footprint.undercut:,.6g}"


def _mixing(controls: Controls) -> None:
    controls.toggle("footprint.mixing")
    if controls.settings.get("footprint.mixing"):
        controls.slider("footprint.dilution_entry", 20, 100, 5)
    controls.number("footprint.waste_density", 0.1)
    controls.toggle("footprint.air_above")


def _other_caves(work: Work, controls: Controls) -> None:
    controls.toggle("footprint.other_bodies")
    controls.toggle("footprint.second_lift")
    if controls.settings.get("footprint.second_lift"):
        lower = work.footprint and list(work.footprint.caves.values())[1].elevation
        best = "the best" if lower is None else f"best: {lower:,.6g}"
        step = controls.settings.get("footprint.slice_height")
        controls.number("footprint.second_undercut", step, placeholder=best)


def _boundary(controls: Controls) -> None:
    controls.toggle("footprint.economic_only")
    controls.numbers("footprint.box", "3000, 3700, 3500, 4100")
    controls.numbers("footprint.polygon", "3000, 3700\n3500, 3700\n3250, 4100", width=2)


def _unused_elevation(work: Work) -> None:
    """A project of format 1 or 2 keeps its undercut, whatever its drawpoint file says."""
    file = work.choices.ground.drawpoint_file
    if file and UNDERCUT in file.options.map:
        display.warnings([f"This project was made without the elevation in {file.name}."])
        st.button(
            "Take the undercut from that file",
            on_click=attempt(work.do, actions.lay_out, Source(file.name, file.data)),
            help="It gives new draw columns, unless you have set an undercut. Kept runs stay.",
        )


def history_trouble(work: Work) -> None:
    if work.lacks_its_history:
        lead = (
            "This footprint drops drawpoints that have already drawn, so nothing can be planned on "
            "it. Take the change back, or remove the history."
        )
        refusal = work.refusals.get("history")
        display.faults([lead, *(refusal.faults[:1] if refusal else ())])


def news(work: Work) -> None:
    """What came with the last change, and the offer to let the limits follow."""
    history_trouble(work)
    frame.tell(work, "footprint")
    if work.choices.settled and work.space.has_solved(work.columns) and work.result is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            text = "Your limits stay when the footprint changes, so that runs show one effect."
            st.caption(text, width="content")
            preset_views.offer(
                work,
                "Suggest limits for this footprint",
                "What you have set yourself stays.",
                actions.suggest_for_footprint,
            )


def cut_at(work: Work) -> str:
    """The terms that cut the columns, in one sentence."""
    own = " These are the footprint's own terms." * bool(work.basis.get(RESERVE_TERMS))
    return describe_terms(work.basis.cut_terms, work.columns.makeup) + own


def heights_page(work: Work, deposit: SliceDeposit) -> None:
    """For slices that do not mark where their columns end."""
    side, main = st.columns([3, 7], gap="large")
    with side:
        _height_settings(work)
    with main:
        display.faults(work.footprint_faults)
        if work.choices.settled is None:
            return
        columns, economics = work.columns, work.scenario.economics
        assert columns.height is not None
        figures = {
            "Drawpoints": f"{len(columns):,}",
            "Ore": mass(columns.tonnes.sum()),
            "Mean grade": f"{columns.mean_grade:.3f} {economics.grade_unit}",
            "Mean height of draw": f"{columns.height.mean():,.0f} m",
            "Above the heights of draw": mass(
                max(deposit.rock.tonnes.sum() - columns.tonnes.sum(), 0)
            ),
        }
        display.metrics(figures)
        with st.container():
            news(work)
            display.warnings(spacing_warnings(columns, work.scenario.spread))
            metal_views.unpriced(work, unpriced_in(columns, work.scenario), economics)
        heights = deposit.design(work.basis)
        assert isinstance(heights, Heights)
        terms = f" {cut_at(work)}" * uses_prices(deposit.rock, heights.economics)
        st.caption(display.plain(heights.describe() + terms))
        frame.onward("plant")
        columns_view(columns, work.scenario)


def _height_settings(work: Work) -> None:
    controls = basis_controls(work)
    with st.expander("Height", expanded=True):
        controls.slider("footprint.min_height", 0, 400, 10)
        controls.number("footprint.max_height", 10, placeholder="no limit")
        _trimming(work, controls)
    frame.link("economics", "Set the prices and costs")


def own_layout(work: Work) -> None:
    if file := work.choices.ground.drawpoint_file:
        st.caption(f"Drawpoints come from {display.plain(file.name)}.")
        regular = attempt(work.do, actions.lay_out, None)
        st.button("Use a regular layout", on_click=regular, help="Forget this file.")


def _layout(work: Work, controls: Controls) -> None:
    def receive(name: str, data: bytes) -> None:
        work.do(actions.lay_out, Source(name, data))

    if work.choices.ground.drawpoint_file:
        own_layout(work)
        return
    controls.choice("footprint.layout.pattern", radio=True)
    for key in ("spacing_x", "spacing_y", "rotation"):
        controls.number(f"footprint.layout.{key}")
    if work.has_earlier_ids:
        st.button(
            "Number the drawpoints anew",
            on_click=attempt(work.do, actions.number_anew),
            help="Ground keeps its id when the footprint changes. This numbers it from 1 again, as "
            "a command does. A history and kept runs stay with their ground, but the result "
            "becomes stale.",
        )
    text = "A table with id, x and y, and any sector or crusher. An elevation is the undercut."
    upload("Or your own drawpoints", "drawpoints", receive, help=text)


def columns_view(columns: DrawColumns, terms: HasTerms) -> None:
    assert columns.height is not None
    unit, currency = terms.economics.grade_unit, terms.economics.currency
    themes = {
        "Grade": (columns.grade, f"Column grade ({unit})"),
        "Height": (columns.height, "Height of draw (m)"),
        "Value": (column_values(columns, terms) / 1e6, f"Column value (M{currency})"),
    }
    if has_categories(columns.makeup):
        sources = (terms.reserves or UNSET).sources_of(columns.makeup, OF_A_RESERVE)
        sure = 100 * share_of(columns, sources, TONNES)
        themes["Category"] = sure, "Measured and Indicated (% of the tonnes)"
    side, main = st.columns([1, 5])
    with side:
        view = st.radio(
            "View",
            ["3D", "Plan"],
            key="footprint.view",
            persist_state="session",
            help="3D shows true heights; drag to turn it.",
        )
        theme = st.radio(
            "Colour by",
            list(themes),
            key="footprint.theme",
            persist_state="session",
            help="What the colours show.",
        )
    tips = column_tips(columns, unit) | {"Height": maps.figures(columns.height, 0, "m")}
    if SECTOR in columns.labels:
        tips["Sector"] = columns.labels[SECTOR].tolist()
    with main:
        if view == "3D":
            maps.solid(columns, by_value(*themes[theme]), tips, columns.height, (530, 330))
        else:
            maps.plans([maps.footprint(columns, by_value(*themes[theme]), tips)], 530, 330)


def one_column(footprint: Footprint) -> None:
    columns, economics = footprint.columns, footprint.design.economics
    assert columns.height is not None
    units = {name: columns.by_product_units.get(name, NO_UNIT) for name in footprint.mixed.metal}
    units[next(iter(units))] = economics.grade_unit
    with st.container(horizontal=True):
        with st.container():
            at = lookup.finder(columns, int((columns.grade * columns.tonnes).argmax()))
        metal = st.selectbox(
            "Metal", list(units), format_func=lambda each: each or "main", help="The grade to show."
        )
    if at is None:
        return
    held = f"{columns.tonnes[at]:,.0f} t up to {columns.height[at]:g} m"
    st.caption(display.plain(f"{columns.ids[at]}, at {position(*columns.xy[at])}: {held}."))
    display.chart(column_chart(footprint, at, metal, units[metal]))


def model_views(work: Work, model: BlockModel) -> None:
    """A plan and a section through the blocks, with the footprint or the undercut drawn in."""
    turned, levels, rows, span = work.remembered("sections", model, lambda: _sections(model))
    rich = np.nan_to_num(model.grades[model.metal]) ** 3 * model.tonnes
    section = f"Section at {'grid ' * bool(model.rotation)}north (m)"
    views = (
        (2, model.centres[:, 2], levels, "Plan at elevation (m)"),
        (1, turned[:, 1], rows, section),
    )
    panels = []
    for (axis, along, choices, label), place in zip(views, display.grid(2), strict=False):
        # The first cuts go through the rich core.
        at = float(choices[np.abs(choices - along @ rich / (rich.sum() or 1)).argmin()])
        if len(choices) > 1:
            text = "Where to cut the block model. A typed value goes to the nearest row of blocks."
            with place:
                key = f"cut.{axis}.{choices[0]}.{choices[-1]}"
                at = sliders.one_of(label, key, choices.tolist(), at, text, "{:,.0f}".format)
        cut = np.flatnonzero(
            np.abs(along - at - 1e-3) <= np.maximum(model.sizes[:, axis] / 2, 0.06)
        )
        if len(cut) > _MOST_BLOCKS:
            place.caption(f"The {_MOST_BLOCKS:,} blocks around the ore are shown, of {len(cut):,}.")
            places = np.column_stack([turned[cut], model.centres[cut, 2]])
            away = np.abs(places - np.average(places, axis=0, weights=rich[cut] + 1e-12))
            cut = cut[np.argsort(away.max(axis=1))[:_MOST_BLOCKS]]
        panels.append(_cut(model, work.footprint, cut, None if axis == 2 else turned[:, 0], span))
    maps.plans(panels, 640, 400)
    if work.footprint:
        st.caption("The lines are the main cave's outline and its undercut.")


def _cut(
    model: BlockModel,
    footprint: Footprint | None,
    cut: np.ndarray,
    across: np.ndarray | None,
    span: tuple[float, float],
) -> maps.Panel:
    """The blocks `cut` in plan, or in section at their positions `across` it."""
    centres, sizes, line = model.centres[cut], model.sizes[cut], None
    if across is None:
        corners = rectangles(centres[:, :2], sizes[:, :2], model.rotation)
        if footprint:
            line = shapely.get_coordinates(shapely.get_parts(footprint.outline)[0].exterior)
    else:
        corners = rectangles(np.c_[across[cut], centres[:, 2]], sizes[:, [0, 2]], 0)
        if footprint:
            ends = rotated(shapely.get_coordinates(footprint.outline), model.rotation)[:, 0]
            line = np.c_[[ends.min(), ends.max()], [footprint.undercut] * 2]
    grade, unit = (
        model.grades[model.metal][cut],
        model.units[model.metal] or usual_unit(model.metal),
    )
    tips = {"Grade": maps.figures(grade, 3, unit)}
    for name, values in zip(("East", "North", "Elevation"), centres.T, strict=True):
        tips[name] = maps.figures(values, 0, "m")
    colouring = by_value(grade, f"{model.metal} grade ({unit})".strip(), "No grade", span)
    units = ("mE", "mN") if across is None else ("m" if model.rotation else "mE", "m")
    return maps.blocks(corners, colouring, tips, units, line)


def _sections(model: BlockModel) -> tuple[np.ndarray, np.ndarray, np.ndarray, tuple[float, float]]:
    """Plan positions along the grid's axes, where cuts can go, and the range of the colours."""
    turned, step = rotated(model.centres[:, :2], model.rotation), max(len(model) // 200_000, 1)
    cuts = [np.unique(each[::step].round(1)) for each in (model.centres[:, 2], turned[:, 1])]
    levels, rows = (each[:: len(each) // 200 + 1] for each in cuts)
    grades = model.grades[model.metal]
    return turned, levels, rows, (0.0, float(np.nanquantile(grades, 0.998)))


def mismatches(work: Work, footprint: Footprint) -> None:
    """Where the schedule would not rest on what this page shows."""
    _unused_elevation(work)
    shown = footprint.columns
    if work.columns.undercut is None:  # format 1 did not keep it
        shown = replace(shown, undercut=None)
    if shown.ground_fingerprint != work.columns.ground_fingerprint:
        text = "The other pages use the columns saved in the project. A change here replaces them."
        display.warnings([text])
