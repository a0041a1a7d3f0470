"""What the survey shows, in words, and each finding on the map."""

import numpy as np

from cavesched.common.measures import area, counted, period_list
from cavesched.mine.rate_units import has_heights
from cavesched.reports.colours import Colouring, by_flag, by_value
from cavesched.reports.minability.observation import Observation, flagged, peak_of
from cavesched.reports.minability.shape_findings import (
    CLOSING,
    ISOLATED,
    STEP,
    closing,
    isolated,
    steps,
)
from cavesched.reports.minability.survey import ESTIMATED, Survey, highest
from cavesched.scheduling.rules.rule import periods_in

AREA, FRONT, RATIO, HEIGHT = "Area opened", "Lead and lag", "Draw ratio", "Height difference"
RADIUS, TOO_SOON = "Hydraulic radius", "Draw before caving"


def findings(survey: Survey) -> list[Observation]:
    if not survey.active.any():
        return []
    always = _area, _front, _ratio, steps, _height, closing, isolated, _radius
    return [
        *(each(survey) for each in always),
        *([_too_soon(survey)] if survey.scenario.get("report.critical_radius") else []),
    ]


def caving_warnings(survey: Survey) -> list[str]:
    if not (survey.scenario.get("report.critical_radius") and survey.active.any()):
        return []
    return [each.text for each in (_radius(survey), _too_soon(survey)) if each.warns]


def _area(survey: Survey) -> Observation:
    opened, scenario, past = survey.new_area * survey.planned, survey.scenario, survey.columns.past
    if not opened.any():
        return Observation(AREA, "No new ground opens after the history.")
    first, last = np.flatnonzero(opened)[[0, -1]]
    months = 12 * scenario.production.period_years
    text = (
        f"Ground opens in {period_list(list(range(first + 1, last + 2)))}, at up to "
        f"{area(opened.max())} a period ({area(opened.max() / months)} a month). The largest "
        f"change between two periods is {area(np.abs(np.diff(opened[past:])).max(initial=0))}."
    )
    stalls = [t for t in periods_in(opened == 0) if first < t <= last]
    text += f" Development stalls in {period_list(stalls)}." if stalls else " It never stalls."
    return Observation(AREA, text, stalls[0] if stalls else int(opened.argmax()) + 1, bool(stalls))


def _front(survey: Survey) -> Observation:
    lead, lag = peak_of(survey.off_front), peak_of(-survey.off_front)
    if lead is None or lag is None:
        left = " that the plan still opens" * bool(survey.columns.past)
        return Observation(FRONT, f"All the ground{left} opens at once, so there is no front.")
    text = (
        f"Against the shape asked for, opened ground leads by up to {lead[0]:,.0f} m and waiting "
        f"ground lags by up to {lag[0] + 0:,.0f} m. Neighbours open up to "
        f"{counted(int(survey.start_gaps.max(initial=0)), 'period')} apart."
    )
    limit = survey.scenario.advance.max_lead
    if limit is not None and survey.scenario.solver.level == "cluster":
        text += f" The largest lead of {limit:g} m holds between the centres of clusters."
    return Observation(FRONT, text, max(lead, lag)[1])


def _ratio(survey: Survey) -> Observation:
    if (ever := peak_of(survey.ratio_all)) is None:
        return Observation(RATIO, "No two neighbours draw at the same time.")
    with_ends = (
        f"With their opening and closing periods counted, they differ by up to {ever[0]:.2f} to 1"
    )
    if (peak := peak_of(survey.ratio)) is None:
        text = f"No two neighbours are in full draw at the same time. {with_ends} in t/m²."
        return Observation(RATIO, text)
    beyond, pairs = (int(each.sum()) for each in survey.uneven_pairs)
    text = f"Neighbours in full draw differ by up to {peak[0]:.2f} to 1 in t/m²."
    if beyond:
        text += (
            f" Counting each period, {beyond:,} of {counted(pairs, 'pair')} "
            f"({100 * beyond / pairs:.1f} %) are above {survey.ratio_limit:g} to 1."
        )
    limit = survey.scenario.curve.max_draw_ratio
    if limit is None:
        text += " A largest draw ratio, under draw control, would prevent that." * bool(beyond)
    elif peak[0] > 1.001 * limit and survey.scenario.solver.level == "cluster":
        text += (
            f" The limit of {limit:g} holds between clusters, in which tall columns draw faster "
            "than short ones. A schedule by drawpoints would limit the ratio between all "
            "neighbours."
        )
    text += f" {with_ends}." + " The limit leaves those periods out." * (limit is not None)
    return Observation(RATIO, text, peak[1], beyond > 0)


def _height(survey: Survey) -> Observation:
    if (peak := peak_of(survey.height_difference)) is None:
        return Observation(HEIGHT, "No two neighbours draw at the same time.")
    middle = np.nanmedian(survey.height_difference)
    text = (
        f"The heights drawn of two active neighbours differ by up to {peak[0]:,.0f} m. For half of "
        f"the draws, the largest difference is within {middle:,.0f} m."
    )
    if not has_heights(survey.columns):
        text += f" {ESTIMATED}"
    return Observation(HEIGHT, text, peak[1])


def _radius(survey: Survey) -> Observation:
    radius, critical = highest(survey.radius, 0), survey.scenario.get("report.critical_radius")
    first, most = int(survey.start.min()), float(np.nanmax(radius))
    text = (
        f"With its outline's steps smoothed, the opened ground has {radius[first]:.1f} m in period "
        f"{first + 1}, and at most {most:.1f} m."
    )
    if critical is None:
        return Observation(
            RADIUS, f"{text} No critical radius is given, so caving is not checked.", first + 1
        )
    if most < critical:
        whole = survey.footprint_radius
        text = (
            f"The opened ground never reaches the critical hydraulic radius of {critical:g} m: it "
            f"has at most {most:.1f} m, and the whole footprint {whole:.1f} m. It may not cave. "
            "Widen the footprint, or check the critical radius."
        )
        return Observation(RADIUS, text, int(np.nanargmax(radius)) + 1, True)
    reached = int(np.argmax(radius >= critical)) + 1
    text += f" It reaches the critical {critical:g} m in period {reached}."
    if left := int((survey.opened & ~survey.caving)[:, -1].sum()):
        text += f" Separate ground with {counted(left, 'drawpoint')} never does, and may not cave."
    return Observation(RADIUS, text, reached, left > 0)


def _too_soon(survey: Survey) -> Observation:
    soon = survey.too_soon
    if not soon.any():
        return Observation(
            TOO_SOON, "Nothing draws above the minimum rate before its ground caves."
        )
    text = (
        "Drawn above the minimum rate before the critical hydraulic radius is reached: "
        f"{flagged(soon)}. That risks an air gap. Open more ground at first, or lower the first "
        "rates."
    )
    return Observation(TOO_SOON, text, int(soon.any(axis=0).argmax()) + 1, True)


def mapped(survey: Survey, title: str, period: int | None = None) -> tuple[Colouring, np.ndarray]:
    """A finding's colours and figures in one period, or each drawpoint's worst in any."""
    at = slice(None) if period is None else slice(period - 1, period)
    when = "in any period" if period is None else f"in period {period}"
    opened = survey.opened[:, at][:, -1]
    if title == AREA:
        start = np.where(opened, survey.start + 1.0, np.nan)
        if period is None:
            last = int(np.nanmax(start))
            span = 1, last + 1 - last % 2  # the legend's middle is a whole period
            return by_value(start, "Opened in period", "Never opened", span), start
        return by_flag(start == period, opened, f"Opened {when}", "Opened before"), start
    if title in (ISOLATED, TOO_SOON):
        least = survey.scenario.curve.min_active_neighbours or 1
        faults = survey.shape.short_of(least) if title == ISOLATED else survey.too_soon
        name = f"Fewer than {least} active neighbours" if title == ISOLATED and least > 1 else title
        flags = faults[:, at].sum(axis=1)
        return by_flag(flags > 0, opened, f"{name} {when}", "Other opened ground"), flags
    if title == FRONT:
        ahead, behind = (highest(sign * survey.off_front[:, at], 1) for sign in (1, -1))
        values = np.where(ahead >= behind, ahead, -behind) + 0
        reach = max(np.abs(np.nan_to_num(survey.off_front)).max(), 1)
        name = f"Ahead (+) or behind (−) {when} (m)"
        values = np.where(opened | (values < 0), values, np.nan)
        return by_value(values, name, "Not yet due, or no front", (-reach, reach)), values
    whole, name, least, missing = {
        RATIO: (survey.ratio, "Draw ratio in full draw {} (to 1)", 1, "No pair in full draw"),
        STEP: (survey.shape.step, "Step above a neighbour {} (m)", 0, "Not drawing"),
        CLOSING: (
            survey.shape.outlasts,
            "Closes after a neighbour {} (periods)",
            0,
            "Not closing",
        ),
        HEIGHT: (survey.height_difference, "Height difference {} (m)", 0, "No pair active"),
        RADIUS: (survey.radius, "Hydraulic radius {} (m)", 0, "Not open"),
    }[title]
    values = highest(whole[:, at], 1)
    if title == RADIUS and period is None:
        values = np.take_along_axis(
            whole, np.minimum(survey.start, whole.shape[1] - 1)[:, None], 1
        )[:, 0]
        when = "at opening"
    span = least, max(np.nan_to_num(whole).max(), least + 1)
    return by_value(values, name.format(when), missing, span), values
