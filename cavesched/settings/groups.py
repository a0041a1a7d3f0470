"""R19: limits on the drawpoints that share a crusher, a drive or any other name."""

from typing import Self

from pydantic import model_validator

from cavesched.common import ceilings
from cavesched.common.fields import Settings, setting
from cavesched.common.period_lists import AmountByPeriod, CountByPeriod, check_least_below_most
from cavesched.settings.sectors import Name

MEASURES = ("tonnes", "grade", "new_area", "active")
GROUP_LIMITS = tuple(f"{side}_{name}" for name in MEASURES for side in ("max", "min"))


class Group(Settings):
    column: Name | None = setting(
        "Column", "", "Its names make the groups. Without it, the group is the whole mine.", None
    )
    name: Name | None = setting(
        "Name", "", "The one group that is limited. Without it, each is limited alike.", None
    )
    metal: Name | None = setting(
        "Metal", "", "Whose grade is limited, if not that of the main metal.", None
    )
    max_tonnes: AmountByPeriod | None = setting(
        "Maximum tonnes", "t/period", "The most that the group can give.", None
    )
    min_tonnes: AmountByPeriod | None = setting(
        "Minimum tonnes", "t/period", "The least that the group must give.", None
    )
    max_grade: AmountByPeriod | None = setting(
        "Maximum grade", "grade", "The highest grade of the group's ore in a period.", None
    )
    min_grade: AmountByPeriod | None = setting(
        "Minimum grade", "grade", "The lowest grade of the group's ore in a period.", None
    )
    max_new_area: AmountByPeriod | None = setting(
        "Maximum new area", "m²/period", "The most ground that the group can open.", None
    )
    min_new_area: AmountByPeriod | None = setting(
        "Minimum new area", "m²/period", "The least ground that the group must open.", None
    )
    max_active: CountByPeriod | None = setting(
        "Maximum active", "drawpoints", "The most that may draw in the same period.", None
    )
    min_active: CountByPeriod | None = setting(
        "Minimum active", "drawpoints", "The fewest that must draw in a period.", None
    )

    @model_validator(mode="after")
    def _meant(self) -> Self:
        if self.name is not None and self.column is None:
            raise ValueError(f"add the column in which '{self.name}' is found")
        check_least_below_most(self, MEASURES, ceilings.PERIODS)
        return self

    def limits(self, measure: str) -> bool:
        return any(self.get(f"{side}_{measure}") is not None for side in ("min", "max"))

    def title(self, name: str | None = None) -> str:
        """The group of this name, or else those that the entry limits, as in 'crusher C1'."""
        if self.column is None:
            return "the whole mine"
        name = name or self.name
        return f"{self.column} {name}" if name else f"each {self.column}"
