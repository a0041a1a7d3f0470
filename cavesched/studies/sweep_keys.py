"""The settings that a sweep can vary, and those that a planner is offered."""

from collections.abc import Collection

from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import OF_THE_PAPER
from cavesched.mine.makeup import has_categories, has_recovery, has_unrated
from cavesched.mine.money import PRICE_KEYS, uses_prices
from cavesched.mine.reserves import COUNT_INFERRED, RESERVES
from cavesched.mine.terms import PENALTIES
from cavesched.settings.design import SWITCHED_BY
from cavesched.settings.footprint import RESERVE_PRICE
from cavesched.settings.scenario import Scenario

_OF_DATA = (
    "reading.",
    "data.block_model",
    "data.drawpoints",
    "data.ids",
    "data.suggest",
    "data.openings",
    "openings.",
)
_OF_SLICES = ("footprint.min_height", "footprint.max_height", "footprint.economics.")
_OF_THE_FOOTPRINT = (
    "undercut", "layout.spacing_x", "layout.spacing_y", "layout.pattern", "layout.rotation",
    "dilution_entry", "min_height", "max_height", "max_height_step", "second_lift",
    "second_undercut",
)  # fmt: skip
_OF_ECONOMICS = (
    "price", "recovery", "selling_cost", "mining_cost", "processing_cost", "opening_cost",
    "royalty", "fixed_cost", "discount_rate",
)  # fmt: skip
_OF_THE_PLAN = ("advance.", "curve.", "production.", "clustering.", "sectors.", "solver.")
_NOT_OFFERED = (
    "clustering.use_file", "clustering.attributes", "curve.table.by", "curve.table.unit",
    "solver.milp_solver",
)  # fmt: skip


def check_have_effect(columns: DrawColumns, scenario: Scenario, keys: Collection[str]) -> None:
    """Refuse to vary what would give the same run each time."""
    if "report.start_year" in keys and columns.openings and columns.openings.begins:
        why_not = " would move the opening dates, which a sweep reads once. Run one for each year."
        raise InputError(Message("Varying ", Key("report.start_year"), why_not))
    for key in keys:
        if why := _why_idle(columns, scenario, key, keys):
            raise InputError(Message("Varying ", Key(key), " has no effect, as ", *why))


def recoveries_by_block(columns: DrawColumns, scenario: Scenario) -> dict[str, str]:
    """The keys of recovery that the data's own recoveries replace, each with its metal."""
    return {
        f"economics.by_products.{number}.recovery" if number else "economics.recovery": metal
        for number, metal in enumerate(scenario.economics.by_metal)
        if has_recovery(columns.makeup, metal)
    }


def _why_idle(
    columns: DrawColumns, scenario: Scenario, key: str, varied: Collection[str] = ()
) -> list[str | Key]:
    if key.startswith(_OF_DATA):
        return ["a sweep reads its data once. Run one sweep for each value."]
    if key.startswith("risk"):
        return ["a sweep makes no risk study. Use cavesched risk."]
    if key.startswith("flow"):
        return ["flow changes no schedule. Use cavesched flow, with --spreads to try several."]
    metal = recoveries_by_block(columns, scenario).get(key)
    if metal is not None and not has_unrated(columns.makeup, metal):
        return ["the data gives all rock a recovery of its own."]
    if key.startswith(f"{RESERVES}.") and not has_categories(columns.makeup):
        return ["no resource categories are read. Choose their column (--map category=NAME)."]
    if not key.startswith("footprint."):
        return []
    if scenario.footprint is None:
        return ["the draw columns are finished ones. Give a block model."]
    if scenario.footprint.layout is None:
        return [] if key.startswith(_OF_SLICES) else ["the file holds slices. Give a block model."]
    if key.startswith("footprint.layout.") and columns.origin.layout is not None:
        return ["the drawpoints are your own. Use a regular layout."]
    if switch := SWITCHED_BY.get(key.removeprefix("footprint.")):
        is_on = scenario.get(switch := f"footprint.{switch}") or switch in varied
        return [] if is_on else [Key(switch), " is off. Turn it on."]
    return []


def offered_keys(columns: DrawColumns, scenario: Scenario) -> list[str]:
    """In the order of the work: the footprint, the money, and then the plan."""
    products = range(1, len(scenario.economics.by_products) + 1)
    keys = [
        *(f"footprint.{name}" for name in _OF_THE_FOOTPRINT),
        RESERVE_PRICE,
        *(f"economics.{name}" for name in _OF_ECONOMICS),
        *(f"economics.by_products.{n}.{name}" for n in products for name in ("price", "recovery")),
        *(f"{PENALTIES}.{n}.cost" for n, _ in enumerate(scenario.economics.penalties or (), 1)),
        COUNT_INFERRED,
    ]
    for key in scenario.all_keys():
        is_set = key.startswith(("finance.", "groups.")) and scenario.get(key) is not None
        if is_set or (
            key.startswith(_OF_THE_PLAN)
            and not key.endswith((".start", ".end", ".after", ".under"))
        ):
            keys.append(key)
    other_level = "drawpoints" if scenario.solver.level == "cluster" else "clusters"
    hidden = [*_NOT_OFFERED, f"production.{other_level}."]
    hidden += (
        [f"curve.{name}" for name in OF_THE_PAPER] if scenario.curve.table else ["curve.table."]
    )
    hidden += [] if scenario.solver.level == "cluster" else ["clustering."]
    hidden += (
        []
        if uses_prices(columns, scenario.economics)
        else [*PRICE_KEYS, RESERVE_PRICE, COUNT_INFERRED]
    )
    hidden += recoveries_by_block(columns, scenario)
    shown = (key for key in keys if not key.startswith(tuple(hidden)))
    return [key for key in shown if not _why_idle(columns, scenario, key)]
