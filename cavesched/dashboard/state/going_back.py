"""The settings that a planner has had before, so that taking an edit back leads to them again.

Suggestions depend on the way by which they were reached. Worked out anew they could differ, and a
finished result would then be stale.
"""

from dataclasses import replace

from cavesched.settings.scenario import Scenario
from cavesched.studies.choices import Choices, Visit

_MOST_VISITS = 30
_SUGGESTED = ("advance", "clustering", "curve", "production", "sectors")
_LEADING = ("solver.level", "groups", "zones")  # never suggested, but the suggestions follow them


def arrived(choices: Choices, held: bool = False) -> Choices:
    """Note the present settings.

    Columns that are back get the suggestions that they had, unless the limits are `held`.
    """
    if choices.settled is None:
        return choices
    fingerprint = choices.settled.columns.fingerprint
    if choices.visits and choices.visits[-1].fingerprint != fingerprint and not held:
        choices = returned(choices)
    assert choices.settled is not None
    here = Visit(fingerprint, choices.settled.scenario, _edited(choices))
    if choices.visits[-1:] == (here,):
        return choices
    others = [each for each in choices.visits if each != here]
    return replace(choices, visits=(*others, here)[-_MOST_VISITS:])


def moves_suggestions(keys: set[str]) -> bool:
    return any(key.startswith((*_SUGGESTED, *_LEADING)) for key in keys)


def returned(choices: Choices) -> Choices:
    """With the suggestions of the latest visit at which the planner's own settings were these."""
    assert choices.settled is not None
    columns, scenario, edited = choices.settled.columns, choices.settled.scenario, _edited(choices)

    def chosen(of: Scenario) -> object:
        return of.picked([*sorted(edited), *_LEADING]), list(of.sectors or ())

    own = chosen(scenario)
    for visit in reversed(choices.visits):
        fits = visit.fingerprint == columns.fingerprint and visit.edited <= edited
        if fits and chosen(visit.scenario) == own:
            earlier = scenario.updated(visit.scenario.picked(_SUGGESTED))
            return choices.settle(columns, earlier, choices.settings)
    return choices


def _edited(choices: Choices) -> frozenset[str]:
    return frozenset(key for key in choices.settings if key.startswith(_SUGGESTED))
