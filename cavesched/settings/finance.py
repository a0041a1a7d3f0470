"""Capital and tax. They are applied to a finished schedule, and do not change it."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from cavesched.common.fields import Settings, setting


class Finance(Settings):
    construction_years: int = setting(
        "Construction", "years", "The time from the start of construction to period 1.", 0,
        ge=0, le=30,
    )  # fmt: skip
    capital: tuple[Annotated[float, Field(ge=0, le=1e15)], ...] = setting(
        "Capital",
        "¤/year",
        "By year from the start of construction. The last entry does not repeat.",
        (),
        max_length=200,
    )
    tax_rate: float = setting(
        "Tax rate", "fraction", "On profit after depreciation and earlier losses.", 0.0, ge=0, le=1
    )
    depreciation_years: int = setting(
        "Depreciation",
        "years",
        "Capital is written off in equal parts over this time, once production has begun.",
        10,
        ge=1,
        le=100,
    )
    capital_capacity: float | None = setting(
        "Capital is for a capacity of",
        "t/year",
        "With this, the capital scales with the plan's highest capacity.",
        None,
        ge=1,
        le=1e12,
    )
    capital_exponent: float = setting(
        "Scaling exponent",
        "",
        "Capital grows with capacity to this power: 1 is in proportion, and 0.6 is usual for a "
        "plant.",
        0.6,
        ge=0,
        le=2,
    )

    @field_validator("capital", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float) else value

    @property
    def has_capital(self) -> bool:
        return any(self.capital)
