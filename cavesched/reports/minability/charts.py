"""The survey period by period, against any limits."""

import altair as alt
import numpy as np

from cavesched.reports import colours
from cavesched.reports.charts.periods import long_form
from cavesched.reports.charts.style import Chart, divided, finished, legend, period_axis
from cavesched.reports.minability.survey import Survey
from cavesched.reports.minability.tables import period_table


def _chart(
    survey: Survey, figures: dict[str, np.ndarray], axis: str, limit: dict[str, float | None]
) -> Chart:
    periods = survey.scenario.production.periods
    lines = {name: np.full(periods, value) for name, value in limit.items() if value is not None}
    shades = [*colours.SERIES[: len(figures)], colours.VERMILION]
    base = alt.Chart().encode(
        x=period_axis(survey.scenario),
        y=alt.Y("value:Q", title=axis),
        color=legend([*figures, *lines], shades),
        tooltip=[
            alt.Tooltip("period:O", title="Period"),
            alt.Tooltip("series:N", title="Figure"),
            alt.Tooltip("value:Q", title=axis, format=",.3~r"),
        ],
    )
    layers = [base.properties(data=long_form(figures)).mark_line(point=True)]
    layers += [base.properties(data=long_form(lines)).mark_line(strokeDash=[5, 3])] * bool(lines)
    return divided(alt.layer(*layers), survey.columns.past)


def survey_charts(survey: Survey) -> dict[str, Chart]:
    table = {field.key: np.asarray(field.values) for field in period_table(survey)}
    scenario = survey.scenario
    parts: dict[str, tuple[dict[str, np.ndarray], str, dict[str, float | None]]] = {
        "The front against its shape": (
            {"Lead": table["lead"], "Lag": table["lag"]},
            "Distance (m)",
            {},
        ),
        "Draw ratio between neighbours": (
            {"Largest ratio": table["draw_ratio"]},
            "Ratio (to 1)",
            {f"Limit for {scenario.solver.level}s": scenario.curve.max_draw_ratio},
        ),
        "Heights drawn of active neighbours": (
            {"Largest difference": table["height_difference"]},
            "Difference (m)",
            {},
        ),
        "Hydraulic radius of the opened ground": (
            {"Largest piece": table["hydraulic_radius"]},
            "Hydraulic radius (m)",
            {"Critical": scenario.get("report.critical_radius")},
        ),
    }
    return {title: finished(_chart(survey, *part), title) for title, part in parts.items()}
