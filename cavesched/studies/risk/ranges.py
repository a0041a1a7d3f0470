"""The ranges that apply to a mine, starting points for them, and their samples."""

import zlib

import numpy as np

from cavesched.common.messages import Key, Message
from cavesched.footprint.deposit import Deposit, model_of
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import FIXED_VALUES, uses_prices
from cavesched.mine.realisations import Realisations
from cavesched.settings.reading import REALISATION
from cavesched.settings.risk import (
    CAPITAL,
    DELAY,
    DILUTION_ENTRY,
    GRADE,
    OPERATING_COST,
    PRICE,
    PRICE_OF,
    RECOVERY,
    RiskSettings,
    Triangle,
)
from cavesched.settings.scenario import Scenario

Inputs = dict[str, np.ndarray]  # by the keys of ranges, and REALISATION: a figure for each sample

_USUAL: dict[str, Triangle] = {
    PRICE: (-0.2, 0, 0.2),
    GRADE: (-0.1, 0, 0.1),
    RECOVERY: (-0.05, 0, 0.03),
    OPERATING_COST: (-0.1, 0, 0.2),
    CAPITAL: (-0.1, 0, 0.3),
    DELAY: (0, 0, 2),
}
_ENTRY_EITHER_WAY = 0.2


def realisations_of(
    columns: DrawColumns, scenario: Scenario, deposit: Deposit | None
) -> Realisations | None:
    """None also where the values come from the file, as grades then change nothing."""
    model = model_of(columns, deposit)
    return model.model.realisations if model and uses_prices(columns, scenario.economics) else None


def why_idle(key: str, columns: DrawColumns, scenario: Scenario, deposit: Deposit | None) -> str:
    """Why an input cannot vary for this mine. Empty if it can."""
    economics = scenario.economics
    if key == CAPITAL:
        return "No capital is entered." * (not scenario.has_capital)
    if key == DELAY:
        return "A working mine has no start to delay." * bool(columns.history)
    if not uses_prices(columns, economics):
        return FIXED_VALUES
    if key.startswith(PRICE_OF) and key.removeprefix(PRICE_OF) not in list(economics.by_metal)[1:]:
        return Message(
            f"'{key.removeprefix(PRICE_OF)}' is not among ", Key("economics.by_products"), "."
        )
    if key == DILUTION_ENTRY:
        if model_of(columns, deposit) is None:
            return "The rock can be mixed again only from its block model."
        if not (columns.origin.design or {}).get("mixing"):
            return Message(Key("footprint.mixing"), " is off.")
    return ""


def starting_points(
    columns: DrawColumns, scenario: Scenario, deposit: Deposit | None
) -> dict[str, Triangle]:
    """For each input that can vary here. They are usual for a study, and no facts of this mine."""
    entry = (columns.origin.design or {}).get(DILUTION_ENTRY, 1.0)
    low, high = max(entry - _ENTRY_EITHER_WAY, 0.2), min(entry + _ENTRY_EITHER_WAY, 1)
    usual = _USUAL | {DILUTION_ENTRY: (round(low, 6), entry, round(high, 6))}
    usable = {key: e for key, e in usual.items() if not why_idle(key, columns, scenario, deposit)}
    return RiskSettings().with_ranges(usable).ranges


def suggested(columns: DrawColumns, scenario: Scenario, deposit: Deposit | None) -> RiskSettings:
    """The scenario's ranges, and starting points for the rest. Realisations stand for the grade."""
    own, usual = scenario.risk or RiskSettings(), starting_points(columns, scenario, deposit)
    if realisations_of(columns, scenario, deposit):
        del usual[GRADE]
    return own.with_ranges(usual | own.ranges)


def quantile(triangle: Triangle, share: np.ndarray) -> np.ndarray:
    """The value below which this share of a triangular distribution lies."""
    least, likeliest, most = triangle
    width = most - least
    rising = least + np.sqrt(share * width * (likeliest - least))
    falling = most - np.sqrt((1 - share) * width * (most - likeliest))
    return np.where(share * width < likeliest - least, rising, falling)


def sampled(settings: RiskSettings, realisations: int) -> tuple[int, Inputs]:
    """How many samples there are, and their inputs.

    Each input takes evenly spaced quantiles, in a random order of its own (a Latin hypercube).
    So one range alone gives its exact percentiles, and a new range changes no other's samples.
    """
    ranges = settings.ranges
    varies = any(each[0] < each[2] for each in ranges.values())
    count = settings.samples if varies or not realisations else realisations

    def order(key: str) -> np.ndarray:
        return np.random.default_rng([settings.seed, zlib.crc32(key.encode())]).permutation(count)

    inputs = {key: quantile(each, order(key) / (count - 1)) for key, each in ranges.items()}
    if realisations:
        in_turn = order(REALISATION) * realisations // count if varies else np.arange(count)
        inputs = {REALISATION: in_turn.astype(float)} | inputs
    return count, inputs
