"""The findings on the cave's shape: steps in the draw surface, closing, and isolated draw."""

import numpy as np

from cavesched.common.measures import counted, duration
from cavesched.mine.rate_units import has_heights
from cavesched.reports.minability.observation import Observation, flagged, peak_of
from cavesched.reports.minability.survey import ESTIMATED, Survey
from cavesched.reports.slopes import step_and_slope

STEP, CLOSING, ISOLATED = "Steps and slopes", "Closing", "Isolated draw"


def steps(survey: Survey) -> Observation:
    shape, spacing = survey.shape, survey.columns.spacing
    if (peak := peak_of(shape.step)) is None:
        return Observation(STEP, "No drawpoint draws beside another that opens.")
    largest, middle = (step_and_slope(e, spacing) for e in (peak[0], np.nanmedian(shape.step)))
    text = f"A drawpoint that draws stands up to {largest} above a neighbour"
    if (live := peak_of(shape.step_to_live)) and round(live[0]) < round(peak[0]):
        text += f", and up to {step_and_slope(live[0], spacing)} above one still to be drawn"
    text += (
        f". For half of the draws, the step is within {middle}. Slopes are over the drawpoint "
        f"spacing of {spacing:.3g} m."
    )
    if not has_heights(survey.columns):
        text += f" {ESTIMATED}"
    text += _against_limit(survey, peak[0])
    return Observation(STEP, text, peak[1], bool(shape.too_high.any()))


def _against_limit(survey: Survey, largest: float) -> str:
    if (limit := survey.scenario.curve.max_height_step) is None:
        return ""
    beyond, text = survey.shape.too_high, f" The limit of {limit:g} m"
    if survey.scenario.solver.level == "cluster":
        text += " is between the mean heights of clusters"
        if not beyond.any():
            return f"{text}, and single drawpoints keep it too."
        return (
            f"{text}. It is exceeded at {flagged(beyond)}. A schedule by drawpoints would limit "
            "the step between all neighbours."
        )
    if beyond.any():
        return f"{text} is broken at {flagged(beyond)}."
    if survey.columns.past and largest > 1.001 * limit:
        return f"{text} holds, but for larger steps that the history left. Those do not grow."
    return f"{text} holds."


def closing(survey: Survey) -> Observation:
    if (peak := peak_of(gaps := survey.shape.outlasts)) is None:
        return Observation(CLOSING, "No drawpoint closes beside another that opens.")
    if not peak[0]:
        return Observation(CLOSING, "All neighbours close in the same period.", peak[1])

    years = duration(round(peak[0] * survey.scenario.production.period_years, 2))
    text = f"Neighbours close up to {counted(int(peak[0]), 'period')} ({years}) apart."
    if middle := int(np.nanmedian(gaps)):
        text += (
            f" Half of the drawpoints outlast a neighbour by {counted(middle, 'period')} or more."
        )
    text += " One that draws on beside closed ground may take in its waste."
    return Observation(CLOSING, text, peak[1])


def isolated(survey: Survey) -> Observation:
    alone, least = survey.isolated, survey.scenario.curve.min_active_neighbours
    short, lone = survey.shape.short_of(least or 1), int(survey.shape.lone.sum())
    text = f"No drawpoint{' that has neighbours' * bool(lone)} draws without an active neighbour."
    if alone.any():
        share = 100 * survey.tonnes[alone].sum() / survey.tonnes[survey.active].sum()
        text = (
            f"Drawn with no active neighbour: {flagged(alone)}. That is "
            f"{counted(int(alone.sum()), 'draw')}, with {share:.2f} % of the ore."
        )
    if least is not None:
        where = f" at {flagged(short)}" * bool((short != alone).any())
        text += f" The minimum of {counted(least, 'active neighbour')}"
        text += f" is broken{where}." if short.any() else " holds."
    elif alone.any():
        text += " A minimum of active neighbours, under draw control, would prevent it."
    if lone:
        closed = ", or only ones that the history has closed" * bool(survey.columns.past)
        text += (
            f" Not counted: {counted(lone, 'drawpoint')} with no neighbour within the adjacency "
            f"radius{closed}."
        )
    period = int(short.sum(axis=0).argmax()) + 1 if short.any() else None
    return Observation(ISOLATED, text, period, bool(short.any()))
