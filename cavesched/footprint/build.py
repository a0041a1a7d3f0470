"""From a stack of slices to the best undercut, the footprint and its draw columns."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from cavesched.common.errors import InputError
from cavesched.common.measures import mass, money
from cavesched.footprint.cave import Cave, Level, priced
from cavesched.footprint.design import Design
from cavesched.footprint.findings import findings, nothing_pays, unpriced
from cavesched.footprint.stack import Stack
from cavesched.inputs.draw_columns import check_count
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine import outlines
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import check_grades, value_per_tonne
from cavesched.mine.pricing_doubts import Unpriced, pricing_doubts
from cavesched.mine.slices import Slices


@dataclass(frozen=True, eq=False)
class Rock:
    """Drawpoints × slices, from the undercut up. `metal` is tonnes × grade, by metal."""

    tonnes: np.ndarray
    metal: dict[str, np.ndarray]

    def grade(self, name: str) -> np.ndarray:
        return self.metal[name] / np.where(self.tonnes > 0, self.tonnes, np.nan)


@dataclass(frozen=True, eq=False)
class Footprint:
    columns: DrawColumns
    design: Design
    undercut: float
    cells: np.ndarray
    in_situ: Rock
    mixed: Rock
    scan: list[Level]
    notes: list[str]
    unpriced: list[Unpriced]

    @property
    def warnings(self) -> list[str]:
        columns = self.columns
        return [*pricing_doubts(self.design.economics, columns.by_product_units), *columns.doubts]

    @property
    def mean_columns(self) -> DrawColumns:
        return self.design.at_mean_grades(self.columns)

    @property
    def area(self) -> float:
        return float(shapely.area(self.cells).sum())

    @cached_property
    def outline(self) -> shapely.Geometry:
        return outlines.joined(self.cells)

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
        return {
            "Undercut elevation": f"{self.undercut:,.6g} m",
            "Drawpoints": f"{len(columns):,}",
            "Ore": mass(columns.tonnes.sum()),
            **{
                f"Mean {metal or 'head'} grade": f"{grade @ weights:.3f} {unit}"
                for metal, (grade, unit) in grades.items()
            },
            "Undiscounted net value": money(self.net_value, self.design.economics.currency),
            "Mean height of draw": f"{columns.height.mean():,.0f} m",
            "Area": f"{self.area:,.0f} m²",
            "Hydraulic radius": f"{self.hydraulic_radius:,.1f} m",
        }


def build_footprint(stack: Stack, design: Design, progress: OnProgress = quietly) -> Footprint:
    cave = Cave(stack, design)
    scan = {}
    for level in cave.tried:
        progress(level / cave.levels, "Trying undercut elevations")
        scan[level] = cave.cut(level).totals
    level = max(scan, key=lambda each: (scan[each].drawpoints > 0, scan[each].value))
    if design.undercut is not None:
        level = round((design.undercut - stack.base) / stack.height)
        if not -cave.least < level < cave.levels:
            raise InputError(
                f"The undercut elevation of {design.undercut:,g} m is outside the model, "
                "whose slices span "
                f"{stack.base:,.0f} to {stack.base + cave.levels * stack.height:,.0f} m. Give it "
                "in metres, and a depth as a negative elevation."
            )
    cut = cave.cut(level)
    chosen = cut.chosen
    if not chosen.any():
        raise nothing_pays(cave, cave.tried if design.undercut is None else [level])
    check_count(int(chosen.sum()))
    matrix = cave.mixing(level)[0]
    in_situ = Rock(
        cave.above(cave.tonnes[chosen], cave.waste[chosen], level, len(matrix)),
        {
            name: cave.above(each[chosen], 0.0, level, len(matrix))
            for name, each in stack.metal.items()
        },
    )
    mixed = Rock(
        in_situ.tonnes @ matrix.T, {name: each @ matrix.T for name, each in in_situ.metal.items()}
    )
    taken = np.arange(len(matrix)) < cut.drawn[:, None]
    modelled = cave.above(stack.tonnes[chosen], 0.0, level, len(matrix)) @ matrix.T
    found = findings(cave, cut, ((mixed.tonnes - modelled) * taken).sum())
    columns = _columns(stack, design, chosen, mixed, taken)
    check_grades(columns, design.economics)
    return Footprint(
        replace(columns, doubts=(*stack.doubts, *found.warnings)),
        design,
        cut.totals.elevation,
        stack.drawpoints.cells[chosen],
        in_situ,
        mixed,
        list(scan.values()),
        found.notes,
        unpriced(cave, [level], cut.totals.value),
    )


def _columns(
    stack: Stack, design: Design, chosen: np.ndarray, mixed: Rock, taken: np.ndarray
) -> DrawColumns:
    economics, ids = design.economics, stack.drawpoints.ids
    tonnes = (mixed.tonnes * taken).sum(axis=1)
    grades = {name: (metal * taken).sum(axis=1) / tonnes for name, metal in mixed.metal.items()}
    main, *others = grades
    units: dict[str, str] = {each.metal: each.grade_unit for each in economics.by_products}
    units |= {name: unit for name, unit in stack.units.items() if unit}
    taken = taken[:, : taken.sum(axis=1).max()]
    depth = taken.shape[1]
    rock = mixed.tonnes[:, :depth] * taken
    by_slice = {name: np.nan_to_num(mixed.grade(name)[:, :depth]) * taken for name in grades}
    slices = Slices(
        taken.cumsum(axis=1) * stack.height,
        rock,
        by_slice[main],
        rock * value_per_tonne(economics, priced(by_slice, design)),
        {name: by_slice[name] for name in others},
    )
    numbered = np.array([f"DP{number:05d}" for number in range(1, len(tonnes) + 1)])
    return DrawColumns(
        ids=numbered if ids is None else ids[chosen],
        x=stack.drawpoints.xy[chosen, 0],
        y=stack.drawpoints.xy[chosen, 1],
        tonnes=tonnes,
        grade=grades[main],
        value=tonnes * value_per_tonne(economics, priced(grades, design)),
        height=taken.sum(axis=1) * stack.height,
        metal=economics.metal,
        grade_unit=economics.grade_unit,
        by_products={name: grades[name] for name in others},
        by_product_units={name: unit for name in others if (unit := units.get(name))},
        opening_cost=economics.opening_cost,
        slices=slices,
        min_height=design.min_height or None,
        area=None if ids is None else outlines.areas(stack.drawpoints.cells[chosen]),
    )
