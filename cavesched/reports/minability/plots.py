"""The survey period by period, against any limits."""

import numpy as np

from cavesched.reports import colours
from cavesched.reports.minability.survey import Survey
from cavesched.reports.minability.tables import period_table
from cavesched.reports.plots.plot import Periods, Plot, Series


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
    ratio = lines({"Largest ratio": "draw_ratio"})
    ratio += limit(f"Limit for {scenario.solver.level}s", "curve.max_draw_ratio")
    steps = lines({"Largest difference": "height_difference"})
    radius = lines({"Largest piece": "hydraulic_radius"})
    radius += limit("Critical", "report.critical_radius")
    return [
        Plot("The front against its shape", "Distance", "m", periods, front),
        Plot("Draw ratio between neighbours", "Largest ratio", "to 1", periods, ratio),
        Plot("Heights drawn of active neighbours", "Largest difference", "m", periods, steps),
        Plot(
            "Hydraulic radius of the largest opened piece", "Hydraulic radius", "m", periods, radius
        ),
    ]
