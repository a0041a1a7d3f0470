"""From a stack of slices to the best undercut, the footprint and its draw columns."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
import shapely

from cavesched.common.measures import mass, money
from cavesched.footprint.cave import Cave, Level
from cavesched.footprint.caves import Caves, named, plan_caves
from cavesched.footprint.findings import findings, nothing_pays, unpriced
from cavesched.footprint.own_undercut import at_own_undercut
from cavesched.footprint.ranking import Pace
from cavesched.footprint.register import FIRST_BODY, LOWER_LIFT, Register, Seat
from cavesched.footprint.rock import Rock, rock_of
from cavesched.footprint.stack import Stack
from cavesched.footprint.worked import NOWHERE, of_worked_ground, with_places
from cavesched.inputs.draw_columns import check_count
from cavesched.inputs.layout_file import LayoutFile
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine import outlines
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.makeup import TONNES, Grades, codes_in, has_categories, share_of, tidied
from cavesched.mine.money import check_grades, value_per_tonne
from cavesched.mine.pricing_doubts import Unpriced, value_doubts
from cavesched.mine.reserves import OF_A_RESERVE, check_assigned, code_doubts
from cavesched.mine.slices import Slices
from cavesched.settings.design import Design


@dataclass(frozen=True, eq=False)
class Footprint:
    """`undercut` and `scan` are the main cave's. `caves` holds each one's totals by its name.

    The `register` has the ids of this footprint and of those before it.
    """

    columns: DrawColumns
    design: Design
    undercut: float
    cells: np.ndarray
    in_situ: Rock
    mixed: Rock
    scan: list[Level]
    notes: list[str]
    unpriced: list[Unpriced]
    caves: dict[str, Level]
    pace: Pace
    register: Register

    @property
    def warnings(self) -> list[str]:
        columns = self.columns
        return [*value_doubts(columns, self.design), *columns.doubts]

    @property
    def area(self) -> float:
        return float(shapely.area(self.cells).sum())

    @cached_property
    def outline(self) -> shapely.Geometry:
        """The main cave's."""
        return outlines.outline(self.cells[: next(iter(self.caves.values())).drawpoints])

    def leading(self, count: int) -> list[Level]:
        """The best elevations of the scan, best first, with at least a slice between any two."""
        paying = [each for each in self.scan if each.drawpoints]
        paying.sort(key=lambda each: -(each.discounted if self.design.discounted else each.value))
        chosen: list[Level] = []
        for each in paying:
            apart = (abs(each.elevation - other.elevation) for other in chosen)
            if min(apart, default=np.inf) > 1.5 * self.design.slice_height:
                chosen.append(each)
        return chosen[:count]

    @property
    def ranking_note(self) -> str:
        """What chose the elevation, and what the other measure would choose."""
        paying = [each for each in self.scan if each.drawpoints] or self.scan
        quick, plain = (max(paying, key=attrgetter(key)) for key in ("discounted", "value"))
        return (
            f"A quick discounted schedule favours an undercut at {quick.elevation:,.6g} m, and "
            f"undiscounted value one at {plain.elevation:,.6g} m. The quick schedule takes "
            f"{mass(self.pace.capacity)} and {self.pace.undercut_rate:,.0f} m² a year at long-term "
            "prices. It only ranks elevations: its NPV is no estimate of a plan's."
        )

    @property
    def hydraulic_radius(self) -> float:
        return outlines.hydraulic_radius(self.outline, self.columns.spacing)

    @property
    def net_value(self) -> float:
        assert self.columns.value is not None
        opening = self.design.economics.opening_cost * len(self.columns)
        return float(self.columns.value.sum() - opening)

    def figures(self) -> dict[str, str]:
        columns = self.columns
        assert columns.height is not None
        weights = columns.tonnes / columns.tonnes.sum()
        grades = {columns.metal: (columns.grade, columns.grade_unit)}
        grades |= {
            m: (columns.by_products[m], unit) for m, unit in columns.by_product_units.items()
        }
        sure = share_of(columns, OF_A_RESERVE, TONNES) @ weights
        by_category = {"Measured and Indicated": f"{100 * sure:.0f} % of the ore"}
        several = len(self.caves) > 1
        elevations = "; ".join(f"{each.elevation:,.6g}" for each in self.caves.values())
        return {
            "Undercut elevation" + "s" * several: f"{elevations} m",
            "Drawpoints": f"{len(columns):,}",
            "Ore": mass(columns.tonnes.sum()),
            **{
                f"Mean {metal or 'head'} grade": f"{grade @ weights:.3f} {unit}"
                for metal, (grade, unit) in grades.items()
            },
            **(by_category if has_categories(columns.makeup) else {}),
            "Undiscounted net value": money(self.net_value, self.design.economics.currency),
            "Mean height of draw": f"{columns.height.mean():,.0f} m",
            "Area": f"{self.area:,.0f} m²",
            "Main hydraulic radius"
            if several
            else "Hydraulic radius": f"{self.hydraulic_radius:,.1f} m",
        }


def build_footprint(stack: Stack, design: Design, progress: OnProgress = quietly) -> Footprint:
    """A first footprint, whose drawpoints are numbered from 1."""
    return footprint_of(planned_caves(stack, design, progress), Register())


def planned_caves(stack: Stack, design: Design, progress: OnProgress = quietly) -> Caves:
    check_assigned(stack.makeup, stack.codes, design.reserves)
    cave = Cave(stack, design := at_own_undercut(design, stack.own))
    caves = plan_caves(cave, progress)
    if not (main := caves.planned[0].cut).chosen.any():
        raise nothing_pays(cave, cave.tried if design.undercut is None else [main.level])
    return caves


def footprint_of(
    caves: Caves, register: Register, worked: np.ndarray = NOWHERE, also: np.ndarray = NOWHERE
) -> Footprint:
    """Ground keeps the ids and names of the `register`.

    The places that were `worked`, and those that are `also` wanted, stay in whatever they pay.
    """
    caves, added = named(caves, register), 0
    if len(worked) or len(also):
        caves, added = with_places(caves, register, worked, also)
    planned, (_, cave, main) = caves.planned, caves.planned[0]
    stack, design = cave.stack, cave.design
    rows = np.concatenate([np.flatnonzero(each.cut.chosen) for each in planned])
    check_count(len(rows))
    in_situ, mixed, waste = rock_of(planned)
    drawn = np.concatenate([each.cut.drawn for each in planned])
    taken = np.arange(mixed.tonnes.shape[1]) < drawn[:, None]
    totals = {each.name: each.cut.totals for each in planned}
    columns, register = _in_caves(columns_at(stack, design, rows, mixed, taken), totals, register)
    columns = _with_own_labels(columns, stack.own, rows)
    check_grades(columns, design.economics)
    assert columns.value is not None
    pays = rows[columns.value > design.economics.opening_cost]
    found = findings(caves, (waste * taken).sum(), pays)
    has_codes = codes_in(stack.makeup)  # the columns have only their categories
    codes = code_doubts(stack.makeup, stack.codes, design.reserves) if has_codes else []
    past = of_worked_ground(columns, worked, added) if len(worked) else []
    columns = replace(columns, doubts=(*stack.doubts, *codes, *past, *found.warnings))
    columns = columns.designed(design, own_layout=stack.drawpoints.ids is not None)
    scan = [list(map(float, (e.elevation, e.discounted, e.value, e.tonnes))) for e in caves.scan]
    return Footprint(
        replace(columns, origin=replace(columns.origin, scan=scan)),
        design,
        main.totals.elevation,
        stack.drawpoints.cells[rows],
        in_situ,
        mixed,
        caves.scan,
        found.notes,
        unpriced(cave, [main.level], sum(each.value for each in totals.values()), planned[1:]),
        totals,
        caves.pace,
        register,
    )


def _in_caves(
    columns: DrawColumns, caves: dict[str, Level], register: Register
) -> tuple[DrawColumns, Register]:
    """With their ids, elevations and sectors. A drawpoint that two lifts use has two ids."""
    counts, is_own = [each.drawpoints for each in caves.values()], columns.area is not None
    undercut = np.repeat([each.elevation for each in caves.values()], counts)
    sector, ids = np.repeat(list(caves), counts), columns.ids
    if len(set(ids)) < len(ids):
        ids = np.where(sector == sector[0], ids, np.char.add(np.char.add(ids, " "), sector))
    seats = np.repeat([Seat.named(name) for name in caves], counts, axis=0)
    ids, register = register.entered(columns.xy, seats, ids if is_own else None)
    labels = {} if list(caves) == [FIRST_BODY[0]] else {SECTOR: sector}
    return replace(columns, ids=ids, undercut=undercut, labels=labels), register


def _with_own_labels(columns: DrawColumns, own: LayoutFile | None, rows: np.ndarray) -> DrawColumns:
    """The planner's sectors replace the caves' names. In a lower lift they are other sectors."""
    labels = {name: each[rows] for name, each in (own.labels if own else {}).items()}
    if SECTOR in labels and (caves := columns.labels.get(SECTOR)) is not None:
        lifts = np.where(np.char.endswith(caves, LOWER_LIFT), f" {LOWER_LIFT}", "")
        labels[SECTOR] = np.where(labels[SECTOR] == "", caves, np.char.add(labels[SECTOR], lifts))
    return replace(columns, labels=columns.labels | labels)


def columns_at(
    stack: Stack, design: Design, chosen: np.ndarray, mixed: Rock, taken: np.ndarray
) -> DrawColumns:
    """Over the `chosen` rows of the layout, of the mixed slices that are `taken`."""
    economics, ids = design.economics, stack.drawpoints.ids
    tonnes = (mixed.tonnes * taken).sum(axis=1)
    grades = {name: (metal * taken).sum(axis=1) / tonnes for name, metal in mixed.metal.items()}
    main, *others = grades
    units: dict[str, str] = {each.metal: each.grade_unit for each in economics.further}
    units |= {name: unit for name, unit in stack.units.items() if unit}
    taken = taken[:, : taken.sum(axis=1).max()]
    depth = taken.shape[1]
    rock = mixed.tonnes[:, :depth] * taken
    by_slice = {name: np.nan_to_num(mixed.grade(name)[:, :depth]) * taken for name in grades}
    makeup = tidied({part: share[:, :depth] * taken for part, share in mixed.makeup.items()})
    slices = Slices(
        taken.cumsum(axis=1) * stack.height,
        rock,
        by_slice[main],
        rock * value_per_tonne(Grades.of(by_slice, makeup), design),
        {name: by_slice[name] for name in others},
        makeup,
    )
    return DrawColumns(
        ids=chosen.astype(str) if ids is None else ids[chosen],
        x=stack.drawpoints.xy[chosen, 0],
        y=stack.drawpoints.xy[chosen, 1],
        tonnes=tonnes,
        grade=grades[main],
        value=tonnes * value_per_tonne(Grades.of(grades, slices.mean_makeup), design),
        height=taken.sum(axis=1) * stack.height,
        metal=economics.metal,
        grade_unit=economics.grade_unit,
        by_products={name: grades[name] for name in others},
        by_product_units={name: unit for name in others if (unit := units.get(name))},
        opening_cost=economics.opening_cost,
        slices=slices,
        makeup=slices.mean_makeup,
        min_height=design.min_height or None,
        area=None if ids is None else outlines.areas(stack.drawpoints.cells[chosen]),
    )
