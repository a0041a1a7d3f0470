"""The survey period by period, against any limits."""

from dataclasses import replace

import numpy as np

from cavesched.reports import colours
from cavesched.reports.minability.survey import Survey
from cavesched.reports.minability.tables import period_table
from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.reports.slopes import STEP_KEY, slope_of


def survey_plots(survey: Survey) -> list[Plot]:
    table = {field.key: np.asarray(field.values) for field in period_table(survey)}
    scenario = survey.scenario
    periods = Periods.of(scenario, survey.columns.past)

    def lines(keys: dict[str, str]) -> list[Series]:
        shaded = zip(keys.items(), colours.SERIES, strict=False)
        return [Series(name, table[key], shade) for (name, key), shade in shaded]

    def limit(name: str, key: str) -> list[Series]:
        if (value := scenario.get(key)) is None:
            return []
        return [Series(name, np.full(len(periods.labels), value), colours.VERMILION, "limit")]

    front = lines({"Lead": "lead", "Lag": "lag"})
    level, spacing = scenario.solver.level, survey.columns.spacing
    ratio = lines({"In full draw": "draw_ratio", "With opening and closing": "draw_ratio_all"})
    ratio += limit(f"Limit for {level}s in full draw", "curve.max_draw_ratio")
    steps = lines({"Largest": "height_step"})
    steps.append(Series("Median", _medians(survey.shape.step), colours.ORANGE))
    steps += limit(f"Limit for {level}s", STEP_KEY)
    slopes = [replace(each, values=slope_of(each.values, spacing)) for each in steps]
    apart = lines({"Largest difference": "height_difference"})
    radius = lines({"Largest piece": "hydraulic_radius"})
    radius += limit("Critical", "report.critical_radius")
    return [
        Plot("The front against its shape", "Distance", "m", periods, front),
        Plot("Draw ratio between neighbours", "Largest ratio", "to 1", periods, ratio),
        Plot("Steps in the draw surface", "Step above a neighbour", "m", periods, steps),
        Plot("Slopes of the draw surface", f"Slope over {spacing:.3g} m", "°", periods, slopes),
        Plot("Heights drawn of active neighbours", "Largest difference", "m", periods, apart),
        Plot(
            "Hydraulic radius of the largest opened piece", "Hydraulic radius", "m", periods, radius
        ),
    ]


def _medians(values: np.ndarray) -> np.ndarray:
    """By period; NaN where there is no figure."""
    known = (each[each == each] for each in values.T)
    return np.array([np.median(each) if len(each) else np.nan for each in known])
