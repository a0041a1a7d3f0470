"""The survey as tables: the pace in planners' units, and the findings by period and drawpoint."""

import numpy as np

from cavesched.mine.rate_units import has_heights
from cavesched.reports.minability.findings import findings
from cavesched.reports.minability.survey import Survey, highest
from cavesched.reports.slopes import slope_of
from cavesched.reports.tables import Field, period_fields, text_field
from cavesched.scheduling.draws import openings

PACE_NOTE = (
    "Draw rates are means over the drawpoints that are active, those that open or close in the "
    "period included."
)
MEASURES_NOTE = (
    "The largest draw ratio and the share of pairs are of full draw, which leaves out each "
    "drawpoint's opening and closing periods. A step is how far an active drawpoint's height of "
    "draw is above a neighbour's. Neighbours that never open do not count. Heights use each "
    "column's mean tonnes per metre, and slopes use the drawpoint spacing."
)


def findings_table(survey: Survey) -> list[Field]:
    found = findings(survey)
    return [
        text_field("finding", "Finding", [each.title for each in found]),
        text_field("warning", "Warning", ["yes" * each.warns for each in found]),
        text_field("result", "Result", [each.text for each in found]),
    ]


def _pace(survey: Survey) -> list[Field]:
    tonnes, production = survey.tonnes, survey.scenario.production
    days, months = production.days, 12 * production.period_years
    area = survey.columns.areas @ (tonnes > 0)
    area_days = np.where(area > 0, area, np.nan) * days
    rise = survey.columns.areas @ np.diff(survey.height, prepend=0)
    new = openings(tonnes).sum(axis=0)
    return [
        Field("tonnes_per_day", "Ore", tonnes.sum(axis=0) / days, "t/day"),
        Field("draw_rate", "Draw rate", tonnes.sum(axis=0) / area_days, "t/m²/day", 2),
        *[Field("draw_speed", "Draw rate", 1000 * rise / area_days, "mm/day")]
        * has_heights(survey.columns),
        Field("new_area", "Area opened", survey.new_area, "m²", adds_up=True),
        Field("new_area_per_month", "Area opened", survey.new_area / months, "m²/month"),
        Field("new_per_month", "Opened", new / months, "drawpoints/month", 1),
    ]


def _measures(survey: Survey, axis: int) -> list[Field]:
    """The worst by period (axis 0) or by drawpoint (1)."""
    counts = "drawpoints" if axis == 0 else "periods"
    fields = [
        Field("lead", "Lead", np.maximum(highest(survey.off_front, axis), 0), "m"),
        Field("lag", "Lag", np.maximum(highest(-survey.off_front, axis), 0) + 0, "m"),
        Field("draw_ratio", "Largest draw ratio", highest(survey.ratio, axis), "to 1", 2),
        Field(
            "height_difference",
            "Largest height difference",
            highest(survey.height_difference, axis),
            "m",
        ),
        Field("isolated", "Isolated", survey.isolated.sum(axis=axis), counts),
    ]
    if survey.scenario.get("report.critical_radius"):
        fields.append(
            Field("too_soon", "Drawn before caving", survey.too_soon.sum(axis=axis), counts)
        )
    return fields


def _shape(survey: Survey, axis: int) -> list[Field]:
    """The worst by period (axis 0) or by drawpoint (1)."""
    shape, ratio = survey.shape, highest(survey.ratio_all, axis)
    step = highest(shape.step, axis)
    fields = [
        Field("draw_ratio_all", "Ratio with opening and closing", ratio, "to 1", 2),
        Field("height_step", "Largest step", step, "m"),
        Field("slope", "Steepest slope", slope_of(step, survey.columns.spacing), "°"),
        Field("closing_gap", "Closes after a neighbour", highest(shape.outlasts, axis), "periods"),
    ]
    if least := survey.scenario.curve.min_active_neighbours:
        short, unit = shape.short_of(least).sum(axis=axis), ("drawpoints", "periods")[axis]
        fields.append(Field("too_few_neighbours", "Too few active neighbours", short, unit))
    return fields


def _by_period(survey: Survey) -> list[Field]:
    beyond, pairs = survey.uneven_pairs
    share = 100 * beyond / np.where(pairs > 0, pairs, np.nan)
    return [
        *_measures(survey, 0),
        Field("uneven_pairs", f"Pairs above {survey.ratio_limit:g} to 1", share, "%", 1),
        Field("hydraulic_radius", "Hydraulic radius", highest(survey.radius, 0), "m", 1),
        *_shape(survey, 0),
    ]


def pace_table(survey: Survey) -> list[Field]:
    return [*period_fields(survey.scenario), *_pace(survey)]


def period_table(survey: Survey, with_pace: bool = False) -> list[Field]:
    first = pace_table(survey) if with_pace else period_fields(survey.scenario)
    return [*first, *_by_period(survey)]


def drawpoint_table(survey: Survey) -> list[Field]:
    ids = text_field("id", "Drawpoint", survey.columns.ids)
    return [ids, *_measures(survey, 1), *_shape(survey, 1)]
