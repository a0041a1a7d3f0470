"""Records to slices: one row for each slice of each drawpoint, in any order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import METAL_FRACTION, counted
from cavesched.common.safe_text import from_cell
from cavesched.inputs.areas import areas_of
from cavesched.inputs.draw_columns import (
    MOVE_ONE,
    check_count,
    check_figures,
    constant,
    in_metres,
    labels,
    values_of,
)
from cavesched.inputs.grades import Grade, read_grades
from cavesched.inputs.labels import labels_of, undercuts_of
from cavesched.inputs.makeup_columns import read_makeup
from cavesched.inputs.names import folded
from cavesched.inputs.options import UNIT_OF
from cavesched.inputs.records import Records
from cavesched.inputs.slice_elevations import tops_and_undercuts
from cavesched.inputs.stacking import check_stacks, named_faults, some
from cavesched.inputs.traits import without_mined
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.makeup import as_share
from cavesched.mine.slices import Slices

_YES = {"1", "1.0", "1,0", "true", "yes", "y", "si", "sim", "verdadero", "verdadeiro"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "nao", "falso"}


@dataclass(frozen=True, eq=False)
class SliceFile:
    """`whole` holds every slice in the file; its positions are NaN if the file gives none.

    `drawn` is each column's tonnes up to its height of draw, where the file marks that.
    """

    whole: DrawColumns
    drawn: np.ndarray | None = None
    max_height: float | None = None

    def __len__(self) -> int:
        assert self.whole.slices is not None
        return self.whole.slices.count

    @property
    def tonnes(self) -> np.ndarray:
        return self.whole.tonnes

    @property
    def mean_grade(self) -> float:
        return self.whole.mean_grade

    @property
    def metal(self) -> str:
        return self.whole.metal

    @property
    def grade_unit(self) -> str | None:
        return self.whole.grade_unit

    @property
    def has_positions(self) -> bool:
        return bool(np.isfinite(self.whole.x).all())

    @cached_property
    def marked(self) -> DrawColumns:
        """The columns up to the heights that the file marks."""
        assert self.drawn is not None
        columns = self.whole.only(self.drawn > 0)
        assert columns.slices is not None
        marked = columns.slices.cut(self.drawn[self.drawn > 0])
        return columns.with_slices(marked).cut_from(columns.slices)


def to_slice_file(records: Records) -> SliceFile:
    roles, values = records.roles, records.values
    length, mass = records.factor("length", "xy"), records.factor("mass", ("tonnes",))
    for role in ("grade", "value", *roles.by_products.values()):
        if role in roles:  # a slice of air has no grade
            values[role] = np.where(
                (values["tonnes"] == 0) & np.isnan(values[role]), 0, values[role]
            )
    main, *others = read_grades(records, values["tonnes"] * mass)
    check_figures(records, main)
    for role in ("x", "y", "bottom", "slice"):
        if role in roles:
            records.require(role)
    records.fault("tonnes", values["tonnes"] < 0, "{} is negative. Correct it.")
    records.fault(
        "height",
        (values["height"] == 0) & (not roles.by_elevation),
        "a slice's top cannot be at 0. Give the height of each slice's top above the undercut.",
    )
    if "value" in roles:
        records.fault(
            "value",
            (values["tonnes"] == 0) & (values["value"] != 0),
            "{} is the value of no tonnes. Correct one of the two.",
        )
    drawn, cluster = _marks(records), labels(records, "cluster")
    (ids, column), others = _drawpoints(records), _usable(records, others)
    named = labels_of(records, column)
    records.check_total()
    records.raise_faults()

    tonnes, top = values["tonnes"] * mass, in_metres(records, "height", length)
    undercut = undercuts_of(records, length, np.unique(column, return_index=True)[1])
    if roles.by_elevation:
        top, undercut = tops_and_undercuts(records, column, length, undercut)
    else:
        records.assumptions.append(
            f"'{roles.name('height')}' is the height of each slice's top above the undercut."
        )
    order = np.lexsort((top, column))
    counts = np.bincount(column)
    if len(ids) * counts.max() > ceilings.SLICES:
        raise InputError(
            f"Drawpoints × slices in the tallest column may not exceed {ceilings.SLICES:,}. Use "
            "thicker slices."
        )
    place = column[order], np.arange(len(order)) - np.repeat(counts.cumsum() - counts, counts)

    def stacked(figures: np.ndarray) -> np.ndarray:
        table = np.zeros((len(ids), counts.max()), figures.dtype)
        table[place] = figures[order]
        return table

    value = values_of(records, tonnes, "slice")
    slices = Slices(
        np.maximum.accumulate(stacked(top), axis=1),
        stacked(tonnes),
        stacked(main.values),
        None if value is None else stacked(value),
        {each.metal: stacked(each.values) for each in others},
    )
    check_stacks(
        ids,
        slices,
        counts,
        stacked(in_metres(records, "bottom", length)) if "bottom" in roles else None,
        stacked(values["slice"]) if "slice" in roles else None,
    )
    left = without_mined(records, tonnes)
    makeup, codes = read_makeup(records, [main, *others], left)
    slices = replace(
        slices,
        tonnes=stacked(left),
        value=None if value is None else stacked(value * as_share(left, tonnes)),
        makeup={part: stacked(share) for part, share in makeup.items()},
    )
    first = order[counts.cumsum() - counts]
    x, y = _positions(records, ids, column, first, named.get(SECTOR)) * length
    whole = DrawColumns(
        ids,
        x,
        y,
        slices.held,
        slices.mean(slices.grade),
        cluster=None if cluster is None else _own_clusters(ids, cluster, column, first),
        area=areas_of(records, np.column_stack([x, y]), length, column),
        metal=main.metal,
        grade_unit=main.unit,
        by_product_units={each.metal: each.unit for each in others if each.unit},
        opening_cost=constant(records, "opening_cost", 1e12, "economics.opening_cost"),
        min_height=constant(records, "min_height", 3000, "curve.min_height") or None,
        undercut=undercut,
        labels=named,
        doubts=tuple(records.doubts),
        codes=codes,
    )
    rows = slices.held > 0  # the others are mined out
    whole = whole.only(rows).with_slices(slices := slices.only(rows))
    return SliceFile(
        whole,
        None if drawn is None else _drawn_tonnes(records, whole.ids, slices, stacked(drawn)[rows]),
        constant(records, "max_height", 3000, "the maximum height of draw") or None,
    )


def _drawpoints(records: Records) -> tuple[np.ndarray, np.ndarray]:
    """The ids in order of first appearance, and each row's index into them."""
    names, numbers = labels(records, "id"), dict[object, int]()
    if names is None:
        records.assumptions.append("There is no id column, so drawpoints are numbered from 1.")
        keys = zip(*(records.values[axis].round(3).tolist() for axis in "xy"), strict=True)
    column = np.array(
        [
            numbers.setdefault(key, len(numbers))
            for key in (keys if names is None else names.tolist())
        ]
    )
    check_count(len(numbers))
    ids = np.arange(1, len(numbers) + 1) if names is None else np.array(list(numbers))
    return ids.astype(str), column


def _positions(
    records: Records,
    ids: np.ndarray,
    column: np.ndarray,
    first: np.ndarray,
    sectors: np.ndarray | None,
) -> np.ndarray:
    if "x" not in records.roles:
        return np.full((2, len(ids)), np.nan)
    xy = np.array([records.values[axis] for axis in "xy"])
    own = xy[:, first]
    strays = np.unique(column[np.abs(xy - own[:, column]).max(axis=0) > 0.01])
    sector = 0 * first if sectors is None else np.unique(sectors, return_inverse=True)[1]
    places = np.vstack([own.round(3), sector])
    _, earliest, place = np.unique(places, axis=1, return_index=True, return_inverse=True)
    twin = earliest[place.ravel()]
    faults = [
        *named_faults(
            ids,
            strays,
            lambda _: "its slices differ in x or y. Give them all the drawpoint's position.",
        ),
        *named_faults(
            ids,
            np.flatnonzero(np.abs(own).max(axis=0) > 1e9),
            lambda _: "it lies too far out. Correct x and y.",
        ),
        *named_faults(
            ids,
            np.flatnonzero(twin != np.arange(len(ids))),
            lambda at: f"it has the position of '{ids[twin[at]]}'. {MOVE_ONE}",
        ),
    ]
    if faults:
        raise InputError(faults)
    return own


def _own_clusters(
    ids: np.ndarray, cluster: np.ndarray, column: np.ndarray, first: np.ndarray
) -> np.ndarray:
    if len(split := np.unique(column[cluster != cluster[first][column]])):
        raise InputError(
            named_faults(ids, split, lambda _: "its slices name different clusters. Choose one.")
        )
    return cluster[first]


def _marks(records: Records) -> np.ndarray | None:
    if "drawn" not in records.roles:
        return None
    texts = records.text("drawn")
    meaning = {
        text: 1 if folded(text) in _YES else 0 if folded(text) in _NO else -1 for text in set(texts)
    }
    marks = np.array([meaning[text] for text in texts])
    records.fault(
        "drawn",
        marks < 0,
        "{} is neither 1 nor 0. Mark the slices up to the height of draw with 1, or leave this "
        "column out (--map drawn=none).",
    )
    return marks > 0


def _drawn_tonnes(
    records: Records, ids: np.ndarray, slices: Slices, drawn: np.ndarray
) -> np.ndarray:
    skips = drawn[:, 1:] & ~drawn[:, :-1]

    def skipped(at: int) -> str:
        return (
            f"the slice up to {slices.top[at, skips[at].argmax()]:g} m is not marked as drawn, but "
            "one above it is. A column is drawn from the bottom up, so close the gap."
        )

    if skips.any():
        raise InputError(named_faults(ids, np.flatnonzero(skips.any(axis=1)), skipped))
    tonnes = (slices.tonnes * drawn).sum(axis=1)
    if not tonnes.any():
        raise InputError(
            "No slice is marked as drawn. Mark them, or leave that column out (--map drawn=none)."
        )
    if not tonnes.all():
        records.warnings.append(
            f"Left out, as none of their slices is marked as drawn: "
            f"{counted(int((tonnes == 0).sum()), 'drawpoint')}, {some(ids[tonnes == 0])}."
        )
    return tonnes


def _usable(records: Records, grades: list[Grade]) -> list[Grade]:
    """The further metals that have grades. A column named unit_METAL may give the unit."""
    usable, table = [], records.table
    for grade in grades:
        if np.isnan(grade.values[records.values["tonnes"] > 0]).all():
            records.warnings.append(f"Column '{records.roles.name(grade.role)}' has no grades.")
            continue
        unsound = ~((grade.values >= 0) & (grade.values < 1e15))
        advice = f"Correct it, or leave this metal out (--map {grade.role}=none)."
        records.fault(grade.role, unsound, "{} is no grade. " + advice)
        if grade.unit is None and (name := UNIT_OF + grade.metal) in table.names:
            unit = from_cell(table.text(table.names.index(name), records.rows[:1])[0])
            grade = replace(grade, unit=unit if unit in METAL_FRACTION else None)
        usable.append(grade)
    return usable
