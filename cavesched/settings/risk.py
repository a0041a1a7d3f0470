"""A scenario's [risk] table: what is uncertain, and by how much. It changes no schedule."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from cavesched.common import ceilings
from cavesched.common.fields import Settings, setting

PRICE, GRADE, RECOVERY, OPERATING_COST, CAPITAL, DILUTION_ENTRY, DELAY = RANGES = (
    "price", "grade", "recovery", "operating_cost", "capital", "dilution_entry", "delay_years",
)  # fmt: skip
OWN_PRICES = "by_product_prices"
PRICE_OF = f"{OWN_PRICES}."  # followed by a by-product's name, this is the key of a range too

Triangle = tuple[float, float, float]  # the least, the likeliest and the most


def _three(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("give three numbers: the least, the likeliest and the most")
    return value


def _between(least: float, most: float, advice: str) -> AfterValidator:
    def checked(value: Triangle) -> Triangle:
        if not value[0] <= value[1] <= value[2]:
            raise ValueError("give the least first, then the likeliest, and then the most")
        if value[0] < least or value[2] > most:
            raise ValueError(advice)
        return value

    return AfterValidator(checked)


_Range = Annotated[Triangle, BeforeValidator(_three)]
_Changes = Annotated[
    _Range, _between(-1, 4, "a change lies between −100 % and +400 %. In a file, 25 % is 0.25")
]
_Entries = Annotated[
    _Range, _between(0.2, 1, "an entry point lies between 20 % and 100 %. In a file, 60 % is 0.6")
]
_Delays = Annotated[_Range, _between(0, 30, "a delay lies between 0 and 30 years")]


def _change(title: str, description: str) -> Any:
    return setting(title, "fraction", description, None)


class RiskSettings(Settings):
    """Each range is a triangular distribution. An input without one is taken as certain."""

    samples: int = setting(
        "Samples", "", "How many times the plan is valued.", 1000, ge=10, le=ceilings.SAMPLES
    )
    seed: int = setting(
        "Seed of the samples", "", "The same seed gives the same samples.", 0, ge=0, le=2**31 - 1
    )
    price: _Changes | None = _change(
        "Change in price",
        "For the whole life of the mine. It moves every metal that has no range of its own.",
    )
    by_product_prices: dict[str, _Changes] | None = _change(
        "Change in a by-product's price", "By the metal's name. It is independent of the others."
    )
    grade: _Changes | None = _change(
        "Change in grade", "A bias in the whole estimate, for all metals that are sold."
    )
    recovery: _Changes | None = _change(
        "Change in recovery", "Relative: −5 % turns 80 % into 76 %. Recovery stops at 100 %."
    )
    operating_cost: _Changes | None = _change(
        "Change in operating cost", "Mining, processing and any fixed cost."
    )
    capital: _Changes | None = _change("Change in capital", "The same for every year's capital.")
    dilution_entry: _Entries | None = setting(
        "Range of the dilution entry point",
        "fraction",
        "The plan's own tonnes are mixed again from the block model.",
        None,
    )
    delay_years: _Delays | None = setting(
        "Delay",
        "years",
        "Production starts so much later, while capital is spent as planned.",
        None,
    )
    slower_draw: float = setting(
        "Slower draw",
        "fraction",
        "For the tornado: the same ore comes in the same order, at a rate that is this much lower.",
        0.1,
        ge=0,
        le=0.5,
    )
    longer_ramp_up: float = setting(
        "Longer ramp-up",
        "years",
        "For the tornado: full production is reached so much later.",
        2.0,
        ge=0,
        le=10,
    )

    @property
    def ranges(self) -> dict[str, Triangle]:
        """Those that are given, by their keys."""
        own = {PRICE_OF + name: each for name, each in (self.by_product_prices or {}).items()}
        others = {key: getattr(self, key) for key in RANGES}
        return {key: e for key, e in ({PRICE: self.price} | own | others).items() if e is not None}

    def with_ranges(self, ranges: dict[str, Triangle]) -> "RiskSettings":
        """With these ranges and no others."""
        own = {k.removeprefix(PRICE_OF): e for k, e in ranges.items() if k.startswith(PRICE_OF)}
        given = {key: ranges.get(key) for key in RANGES} | {OWN_PRICES: own or None}
        return self.from_dict(self.to_dict() | given)
