"""The settings of one schedule, with their defaults, units and help texts."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, field_validator, model_validator

from cavesched.common import ceilings
from cavesched.common.dotted import merged
from cavesched.common.fields import Settings, setting
from cavesched.common.period_lists import (
    NO_AMOUNT_LIMIT,
    Amount,
    AmountByPeriod,
    CountByPeriod,
    by_period,
    check_least_below_most,
)
from cavesched.mine.advance import Advance
from cavesched.mine.columns import DrawColumns
from cavesched.mine.curves import Curve, Curves
from cavesched.mine.economics import Economics
from cavesched.mine.reserves import Reserves, unless_unset
from cavesched.settings import wording
from cavesched.settings.clustering import Clustering
from cavesched.settings.data import Data
from cavesched.settings.draw_files import DrawOptions, OpeningOptions
from cavesched.settings.finance import Finance
from cavesched.settings.flow import FlowSettings
from cavesched.settings.footprint import Basis, FootprintSettings
from cavesched.settings.groups import GROUP_LIMITS, Group
from cavesched.settings.reading import ReadOptions
from cavesched.settings.risk import RiskSettings
from cavesched.settings.sectors import Name, Sector, Zone, check_no_circle, with_dotted_names

FORMAT = 3
CAPACITY = "production.max_tonnes"
SHAPE = ("curve.max_height_step", "curve.min_active_neighbours")  # R21 and R22
# Those, and R15 to R17. With the rate table, these are the rules that go beyond the paper's.
DRAW_CONTROL = (
    "curve.max_draw_ratio",
    "advance.max_lead",
    "production.min_new_area",
    "production.max_new_area",
    "production.max_area_change",
    *SHAPE,
)
PARTS = ("sectors", "groups", "zones")  # these name ground, and so suit one footprint
ON_THE_COVER = ("report.mine", "report.prepared_by", "report.reviewed_by")
# Format 1 has none of these, and a scenario that leaves them out is written as format 1.
_SINCE_FORMAT_2 = (
    "data.slices", "curve.min_height", "curve.table", *DRAW_CONTROL, "production.days_per_year",
    "report", "economics.royalty", "economics.fixed_cost", *PARTS, "finance", "data.history",
    "history",
)  # fmt: skip
_SINCE_FORMAT_3 = (
    "history.columns.finish", "history.columns.duration", "data.block_model", "data.drawpoints",
    "data.ids", "data.suggest", "reading", "footprint", "solver.seed", *SHAPE, "data.openings",
    "openings", "reserves", "economics.penalties", "report.measured_as", *ON_THE_COVER, "risk",
    "flow",
)  # fmt: skip
# These have no bearing on the schedule. Zones, the footprint and the options for reading have, but
# only through the data that they give.
_NO_BEARING = (
    "format",
    "name",
    "data.",
    "reading.",
    "report.",
    "finance.",
    "risk.",
    "flow.",
    "history.",
    "openings.",
)
_NOT_MEANT = (
    "name",
    "data",
    "reading",
    "footprint",
    "report",
    "finance",
    "risk",
    "flow",
    "zones",
    "history",
    "openings",
)

Level = Literal["cluster", "drawpoint"]


def known_format(value: int) -> int:
    """For a validator."""
    if not 1 <= value <= FORMAT:
        raise ValueError(f"this release reads formats 1 to {FORMAT}; a later one needs an upgrade")
    return value


class Counts(Settings):
    max_active: CountByPeriod | None = setting(
        "Maximum active", "units", "How many may draw in the same period.", None
    )
    min_new: CountByPeriod | None = setting(
        "Minimum new", "units/period", "How many must open in a period.", None
    )
    max_new: CountByPeriod | None = setting(
        "Maximum new",
        "units/period",
        "How many may open in a period. A single number does not bind period 1; a list does.",
        None,
    )


class Production(Settings):
    periods: int = setting(
        "Periods",
        "periods",
        "The length of the plan, with the periods of any history.",
        ge=1,
        le=ceilings.PERIODS,
    )
    period_years: float = setting(
        "Period length",
        "years",
        "Rates and limits are per period. The dashboard converts them when this changes, so the "
        "mine keeps its yearly rates, life and horizon. A scenario file converts nothing.",
        1.0,
        gt=0,
        le=10,
    )
    min_tonnes: AmountByPeriod | None = setting(
        "Minimum tonnes", "t/period", "The least that the mine must produce.", None
    )
    max_tonnes: AmountByPeriod | None = setting(
        "Capacity", "t/period", "The most that the mine can produce.", None
    )
    min_grade: AmountByPeriod | None = setting(
        "Minimum head grade", "grade", "The leanest feed that the plant accepts.", None
    )
    max_grade: AmountByPeriod | None = setting(
        "Maximum head grade", "grade", "The richest feed that the plant accepts.", None
    )
    open_all: bool = setting(
        "Open every drawpoint",
        "",
        "Turn this off to let the schedule leave ground unopened where that pays.",
        True,
    )
    clusters: Counts = Counts()
    drawpoints: Counts = Counts()
    min_new_area: AmountByPeriod | None = setting(
        "Minimum new area", "m²/period", "The least ground that must be opened.", None
    )
    max_new_area: AmountByPeriod | None = setting(
        "Maximum new area", "m²/period", "The most ground that can be undercut and opened.", None
    )
    max_area_change: Amount | None = setting(
        "Largest change in new area",
        "m²",
        "Steady development: the ground opened in a period differs by no more than this from the "
        "period before. So development also tapers off.",
        None,
    )
    days_per_year: float | None = setting(
        "Time in draw", "days/year", "Converts rates by the day. It is 365 unless given.", None,
        ge=1, le=366,
    )  # fmt: skip

    @property
    def days(self) -> float:
        """The days of draw in a period."""
        return (self.days_per_year or 365) * self.period_years

    @property
    def full_capacity(self) -> float | None:
        """The highest capacity of any period, in tonnes a year. None if there is no limit."""
        most = float(by_period(self.max_tonnes, np.inf, self.periods).max())
        return most / self.period_years if most < NO_AMOUNT_LIMIT else None

    @model_validator(mode="after")
    def _least_below_most(self) -> Self:
        check_least_below_most(self, ("tonnes", "grade", "new_area"), self.periods)
        return self


class Solver(Settings):
    level: Level = setting(
        "Level",
        "",
        "Schedule whole clusters, which is quicker, or every drawpoint on its own curve.",
        "cluster",
    )
    gap: float = setting(
        "Target gap",
        "fraction",
        "Stop once no schedule can be better by more than this share.",
        0.01,
        ge=0,
        le=1,
    )
    time_limit: float = setting(
        "Time limit", "s", "Stop after this long, keeping the best schedule.", 60.0, gt=0, le=1e7
    )
    method: Literal["auto", "milp", "sequence"] = setting(
        "Method",
        "",
        "The fast method suits any size. The published MILP is for small cases. A conventional "
        "schedule follows fixed rules, with no search and no bound.",
        "auto",
    )
    milp_solver: Literal["highs", "scip"] = setting(
        "MILP solver", "", "The program that solves the published MILP.", "highs"
    )
    seed: int | None = setting(
        "Random seed",
        "",
        "Another seed sends the search along another path, which may end at a better or a worse "
        "schedule. The same seed takes the same path again.",
        None,
        ge=0,
        le=2**31 - 1,
    )


class Report(Settings):
    """What changes the reports, but not the schedule."""

    start_year: int | None = setting(
        "Start year of production",
        "",
        "The calendar year in which period 1 begins.",
        None,
        ge=1900,
        le=2500,
    )
    critical_radius: float | None = setting(
        "Critical hydraulic radius",
        "m",
        "The hydraulic radius at which this rock mass caves, from your geotechnical assessment.",
        None,
        gt=0,
        le=1000,
    )
    measured_as: Literal["probable", "proved"] | None = setting(
        "State Measured rock as",
        "",
        "Probable is usual in a cave, as mixing blurs which rock is drawn. It changes no schedule.",
        None,
    )
    mine: str | None = setting(
        "Name of the mine", "", "It heads the report. Without it, the data's file names the mine.",
        None, max_length=120,
    )  # fmt: skip
    prepared_by: str | None = setting(
        "Prepared by", "", "For the block that closes the report.", None, max_length=120
    )
    reviewed_by: str | None = setting(
        "Reviewed by", "", "For the block that closes the report.", None, max_length=120
    )


@dataclasses.dataclass
class _Edit:
    """It makes no two scenarios unequal."""

    is_pending: bool = dataclasses.field(default=False, compare=False)


class Scenario(Settings):
    """Everything that decides a schedule, apart from the draw columns themselves."""

    format: int = setting("Format", "", "The version of the scenario file format.", 1)
    name: str = setting("Name", "", "The scenario's name in reports.", "Scenario", max_length=200)
    data: Data = Data()
    reading: ReadOptions | None = None
    footprint: FootprintSettings | None = None
    economics: Economics
    reserves: Reserves | None = None
    advance: Advance
    clustering: Clustering = Clustering()
    curve: Curve
    production: Production
    solver: Solver = Solver()
    report: Report | None = None
    sectors: dict[Name, Sector] | None = setting(
        "Sectors", "", "With this table, the sector column splits the mine.", None
    )
    groups: tuple[Group, ...] | None = setting(
        "Group limits", "", "Limits on the drawpoints that share a name in a column.", None,
        max_length=ceilings.GROUPS,
    )  # fmt: skip
    zones: tuple[Zone, ...] | None = setting(
        "Zones", "", "Lines and polygons that name drawpoints in a column.", None,
        max_length=ceilings.GROUPS,
    )  # fmt: skip
    finance: Finance | None = None
    risk: RiskSettings | None = None
    flow: FlowSettings | None = None
    history: DrawOptions | None = None
    openings: OpeningOptions | None = None

    _footprint_edit: _Edit = PrivateAttr(default_factory=_Edit)

    _dotted_names = field_validator("sectors", mode="before")(with_dotted_names)
    _unless_unset = field_validator("reserves")(unless_unset)
    _known_format = field_validator("format")(known_format)

    @field_validator("footprint")
    @classmethod
    def _none_if_empty(cls, value: FootprintSettings | None) -> FootprintSettings | None:
        return value if value and value.to_dict() else None

    @field_validator("sectors")
    @classmethod
    def _in_some_order(cls, value: dict[str, Sector] | None) -> dict[str, Sector] | None:
        check_no_circle(value or {})
        return value and dict(sorted(value.items()))

    @model_validator(mode="after")
    def _format_of_its_keys(self) -> Self:
        paths = any(isinstance(each.price, tuple) for each in self.economics.metals)
        if any(self.get(key) is not None for key in self._since_format_3):
            object.__setattr__(self, "format", 3)
        elif paths or any(self.get(key) is not None for key in _SINCE_FORMAT_2):
            object.__setattr__(self, "format", 2)
        return self

    @property
    def _since_format_3(self) -> list[str]:
        return [*_SINCE_FORMAT_3, *(f"sectors.{name}.under" for name in self.sectors or ())]

    def updated(self, changes: Mapping[str, Any]) -> Self:
        new = super().updated(changes)
        is_edited = new.footprint != self.footprint
        is_edited |= new.footprint is not None and new.reserves != self.reserves
        new._footprint_edit.is_pending = self.awaits_a_cut or is_edited
        return new

    @property
    def awaits_a_cut(self) -> bool:
        """Whether its footprint was edited since it came with its columns.

        If not, and other columns are solved under it, it is those columns that were meant.
        """
        return self._footprint_edit.is_pending

    def as_cut(self) -> Self:
        """For handing over with its columns."""
        return self.from_dict(self.to_dict()) if self.awaits_a_cut else self

    def meaning(self) -> str:
        """The settings as JSON, without what has no bearing, and any later key that is not in use.

        Stored runs are known by its hash, so it may never change for a scenario that exists.
        """
        unused: dict[str, Any] = {"sectors": {name: {} for name in self.sectors or ()}}
        for key in (*_SINCE_FORMAT_2, *self._since_format_3):
            unused = unused if self.get(key) is not None else merged(unused, {key: True})
        plain = self.model_copy(update={"format": 1})
        return plain.model_dump_json(exclude=unused | dict.fromkeys(_NOT_MEANT, True))

    @property
    def spread(self) -> float:
        """That of gravity flow."""
        return (self.flow or FlowSettings()).spread

    @property
    def has_capital(self) -> bool:
        return bool(self.finance and self.finance.has_capital)

    @property
    def basis(self) -> Basis:
        return Basis(economics=self.economics, reserves=self.reserves, footprint=self.footprint)

    @property
    def counts_key(self) -> str:
        """The table that holds the count limits of the level in force."""
        return f"production.{self.solver.level}s"

    @property
    def counts(self) -> Counts:
        return self.get(self.counts_key)

    @property
    def control_keys(self) -> list[str]:
        """The keys of draw control that are set, the sectors' own leads among them."""
        leads = (f"sectors.{name}.max_lead" for name in self.sectors or ())
        return [key for key in (*DRAW_CONTROL, *leads) if self.get(key) is not None]

    @property
    def has_draw_control(self) -> bool:
        return bool(self.control_keys)

    def without_draw_control(self) -> "Scenario":
        return self.updated(dict.fromkeys(self.control_keys))

    @property
    def uses_areas(self) -> bool:
        """Whether a limit needs the drawpoints' areas."""
        return self.has_draw_control or any(each.limits("new_area") for each in self.groups or ())

    def all_keys(self) -> list[str]:
        """The key of every setting, with those within each sector and group in their place."""
        inner = {
            "sectors": [
                "sectors",
                *(f"sectors.{n}.{key}" for n in self.sectors or () for key in Sector.fields()),
            ],
            "groups": [
                f"groups.{number}.{key}"
                for number in range(1, len(self.groups or ()) + 1)
                for key in GROUP_LIMITS
            ],
        }
        return [each for key in self.fields() for each in inner.get(key, [key])]

    def curves(self, columns: DrawColumns) -> Curves:
        return Curves.of_columns(columns, self.curve, self.production.days)

    def calendar(self) -> list[str] | None:
        """The year in which each period begins, with its month or quarter where need be."""
        if (first := self.get("report.start_year")) is None:
            return None
        years = self.production.period_years
        months = (
            np.floor(12 * years * np.arange(self.production.periods) + 0.01).astype(int).tolist()
        )
        if years % 1 == 0:
            return [f"{first + month // 12}" for month in months]
        if years in (0.25, 0.5):
            letter, length = ("Q", 3) if years == 0.25 else ("H", 6)
            return [f"{first + month // 12} {letter}{month % 12 // length + 1}" for month in months]
        return [f"{first + month // 12} M{month % 12 + 1}" for month in months]

    def numbered(self, period: int) -> str:
        """A period's number from 1, with its year if it has one."""
        return f"{period} ({years[period - 1]})" if (years := self.calendar()) else str(period)

    def label(self, key: str) -> str:
        """A setting's name in the planner's words."""
        return wording.label(self, key)

    def unit(self, key: str) -> str:
        """A setting's unit, with this scenario's currency and grade unit filled in."""
        return wording.unit(self, key)

    def written(self, key: str) -> str:
        """A setting's value with its unit, as a planner reads it."""
        return wording.written(self, key)

    def differences(self, other: "Scenario") -> dict[str, tuple[Any, Any]]:
        """The settings that differ and have a bearing on the schedule."""
        keys = dict.fromkeys([*self.all_keys(), *other.all_keys(), "groups"])
        # Nothing is known of the footprint of finished columns.
        idle = (*_NO_BEARING, *["footprint."] * (None in (self.footprint, other.footprint)))
        pairs = {k: (self.get(k), other.get(k)) for k in keys if not k.startswith(idle)}
        differ = {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}
        explained = {key.split(".")[0] for key in differ if "." in key}
        return {key: pair for key, pair in differ.items() if key not in explained}


def uses_own_clusters(columns: DrawColumns, scenario: Scenario) -> bool:
    return columns.cluster is not None and scenario.clustering.use_file
