"""Settings derived from the draw columns, so that a first run gives a schedule."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from cavesched.common.dotted import merged
from cavesched.common.measures import rounded, usual_unit
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import OF_THE_PAPER
from cavesched.mine.money import DISCOUNT_RATE
from cavesched.mine.terms import completed, typical_terms, usual_by_products
from cavesched.settings import control_stages, stages
from cavesched.settings.direction import direction
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import DRAW_CONTROL, SHAPE, Scenario
from cavesched.settings.stages import Stage

# Table 1 and section 5 of the paper.
PAPER_PRESET: dict[str, Any] = {
    "economics.discount_rate": 0.12,
    "economics.opening_cost": 0,
    "advance": {"azimuth": 0, "adjacency_radius": 22},
    "clustering.max_clusters": [10, 40, 109],
    "clustering.max_columns": [350, 80, 25],
    "clustering.attributes": ["distance", "draw_rate", "grade"],
    "curve": {
        "min_rate": 30_000,
        "max_rate": 100_000,
        "ramp_up_end": 0.4,
        "ramp_down_start": 0.85,
        "max_life": 5,
    },
    "production": {
        "periods": 32,
        "min_tonnes": 15e6,
        "max_tonnes": 27.5e6,
        "min_grade": 0.3,
        "max_grade": 0.6,
        "clusters": {"max_active": 25, "max_new": 11},
    },
    "solver.level": "cluster",
    "solver.gap": 0.05,
}
# These say what a period is, so a suggestion starts from them.
OF_TIME = ("production.period_years", "production.days_per_year")
_LEADERS = (
    "production.max_tonnes", "production.max_new_area", "production.min_new_area",
    "production.days_per_year", "curve.", "solver.level", "clustering.", "sectors", "groups",
)  # fmt: skip


def suggest(
    columns: DrawColumns, given: Mapping[str, Any] | None = None, *, draw_control: bool = False
) -> Scenario:
    """A scenario for these columns. `given` fixes dotted keys, and the rest adapts to them.

    With `draw_control` it has those rules, and a capacity that the undercut can sustain.
    """
    scenario, given = unsuggested(columns, given or {}, draw_control)
    scenario = _staged(columns, scenario, given, [stages.sectors])
    steps: tuple[Stage, ...] = (
        stages.curve,
        stages.clustering,
        stages.capacity,
        stages.periods,
        stages.counts,
        direction,
    )
    if draw_control:
        steps = (
            control_stages.curve,
            control_stages.clustering,
            control_stages.capacity,
            *control_stages.FOLLOWERS,
            direction,
        )
    Parts(columns, scenario).check()
    return _staged(columns, scenario, given, steps)


def unsuggested(
    columns: DrawColumns, given: Mapping[str, Any], draw_control: bool = False
) -> tuple[Scenario, dict[str, Any]]:
    """A scenario whose curve and limits are still placeholders, and all that counts as given."""
    given = completed(given, columns.likely_units)
    Scenario.check_keys(given)
    if columns.layer.any() and given.get("sectors", {}) is None:  # lifts cannot advance as one
        del given["sectors"]
    values: dict[str, Any] = {**_PLACEHOLDERS, "economics": suggested_economics(columns, given)}
    if draw_control:  # the bound is slower to tighten then, most of all in a large mine
        values["solver"] = {"gap": 0.02 if len(columns) <= 1_000 else 0.025}
    if history := columns.history:
        given = {"solver.level": "drawpoint", "production.period_years": history.years, **given}
        values["production"] = {"periods": history.periods + 1}
    early = {key: value for key, value in given.items() if _early(key)}
    return Scenario.from_dict(merged(values, early)), given


def controlled(columns: DrawColumns, scenario: Scenario, edited: Iterable[str]) -> Scenario:
    """With draw control suggested for its capacity and level. The `edited` keys stay."""
    return _staged(columns, scenario, scenario.picked(edited), [control_stages.control])


def with_draw_control(
    columns: DrawColumns, scenario: Scenario, wanted: bool | None, fixed: Collection[str]
) -> Scenario:
    """With draw control removed, or suggested where it has none. The `fixed` keys stay."""
    if not wanted:
        removed = [key for key in scenario.control_keys if key not in fixed]
        return scenario if wanted is None else scenario.updated(dict.fromkeys(removed))
    free = [key for key in DRAW_CONTROL if key not in fixed and scenario.get(key) is None]
    return controlled(columns, scenario, [key for key in scenario.fields() if key not in free])


def leads_suggestions(key: str) -> bool:
    return key.startswith(_LEADERS) and not (key.startswith("curve.") and key in DRAW_CONTROL)


def following(
    columns: DrawColumns,
    scenario: Scenario,
    changed: Collection[str],
    edited: Collection[str],
    draw_control: bool,
) -> Scenario:
    """The scenario, once the suggested limits have followed its `changed` keys.

    A new period length has converted them already, but may be too short for whole clusters. A rule
    of shape that it lacks is not added.
    """
    edited = [*edited, *(key for key in SHAPE if scenario.get(key) is None)]
    if any(map(leads_suggestions, changed)):
        steps = control_stages.FOLLOWERS if draw_control else (stages.periods, stages.counts)
        return _staged(columns, scenario, scenario.picked(edited), steps)
    if draw_control and "production.period_years" in changed:
        return controlled(columns, scenario, edited)
    return scenario


def _staged(
    columns: DrawColumns, scenario: Scenario, given: Mapping[str, Any], steps: Iterable[Stage]
) -> Scenario:
    for stage in steps:
        changes = stage(columns, scenario, given)
        groups = {key.split(".")[0] for key in changes}
        fixed = {key: value for key, value in given.items() if key.split(".")[0] in groups}
        scenario = scenario.updated({**changes, **fixed})
    return scenario


def suggested_ramps(columns: DrawColumns, scenario: Scenario) -> dict[str, Any]:
    """The figures of the paper's curve, for a scenario that has a rate table in their place."""
    changes = stages.curve(columns, scenario, scenario.picked(["curve.min_rate"]))
    return {f"curve.{name}": changes[f"curve.{name}"] for name in OF_THE_PAPER}


def suggested_table(columns: DrawColumns, scenario: Scenario) -> dict[str, Any]:
    """A rate table to start from, which rises to the highest rate of the paper's curve."""
    most, up, _ = scenario.curve.corners
    daily = most / scenario.production.days / float(np.median(columns.areas))
    return {
        "starts": [0, round(min(up, 0.9) / 2, 3), min(up, 0.9)],
        "rates": [max(rounded(daily * part), 1e-6) for part in (0.5, 0.75, 1)],
        "opening_share": 0.5,
    }


_PLACEHOLDERS: dict[str, Any] = {
    "name": "Base case",
    "advance": {"azimuth": 0, "adjacency_radius": 1},
    "curve": {"min_rate": 1, "max_rate": 1, "ramp_up_end": 1, "ramp_down_start": 1, "max_life": 1},
    "production": {"periods": 1},
}


def _early(key: str) -> bool:
    """Whether a setting can be applied before anything has been suggested."""
    return key in OF_TIME or not key.startswith(("curve.", "production."))


def suggested_economics(columns: DrawColumns, given: Mapping[str, Any]) -> dict[str, Any]:
    unit = str(given.get("economics.grade_unit", columns.grade_unit or usual_unit(columns.metal)))
    terms = typical_terms(str(given.get("economics.metal", columns.metal)), unit)
    by_products = usual_by_products(columns.by_product_units)
    costs = {"discount_rate": DISCOUNT_RATE, "opening_cost": columns.opening_cost or 0.0}
    return {**terms, **costs, "by_products": by_products}
