"""Slices must stack without gap or overlap, and add up to their draw columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import METAL_FRACTION, counted
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.mine.makeup import METAL, RECOVERED, TONNES, Makeup, Part, tidied
from cavesched.mine.slices import Slices

_MOST_NAMED = 8
_SEAM = 0.11  # metres: heights rounded to a decimetre still meet
_CLOSE = 1e-3  # totals agree within this share, besides the rounding of their figures


def named_faults(ids: np.ndarray, rows: np.ndarray, problem: Callable[[int], str]) -> list[str]:
    faults = [f"Drawpoint '{ids[row]}': {problem(row)}" for row in rows[:_MOST_NAMED].tolist()]
    if len(rest := rows[_MOST_NAMED:]):
        faults.append(f"The same holds for {len(rest):,} more: {some(ids[rest])}.")
    return faults


def some(ids: np.ndarray) -> str:
    return ", ".join(f"'{each}'" for each in ids[:6]) + " and others" * (len(ids) > 6)


def check_stacks(
    ids: np.ndarray,
    slices: Slices,
    counts: np.ndarray,
    bottom: np.ndarray | None,
    number: np.ndarray | None,
) -> None:
    """Refuse gaps and overlaps. `bottom` and `number` are the file's own, where it has them.

    From tops alone, a missing slice shows as one that is both too thick and too light.
    """
    _refuse_running_totals(slices, counts)
    given = np.arange(slices.top.shape[1]) < counts[:, None]
    twice = given & ~slices.real
    if bottom is not None:
        gap, overlap = bottom > slices.bottom + _SEAM, bottom < slices.bottom - _SEAM
    else:
        gap, overlap = _too_light_or_heavy(slices)
        if number is not None:
            gap |= np.diff(number, prepend=number[:, :1] - 1) > 1
            gap[:, 0] |= number[:, 0] > max(number[:, 0].min(), 1)
    overlap = twice | (overlap & given)
    gap &= given & ~overlap.any(axis=1, keepdims=True)

    def missing(row: int) -> str:
        at = int(gap[row].argmax())
        low, high = (
            slices.bottom[row, at],
            slices.top[row, at] if bottom is None else bottom[row, at],
        )
        datum = " Heights are measured from the undercut, not as elevations." * (at == 0)
        otherwise = ", or each slice's bottom if nothing is" * (bottom is None)
        return (
            f"there is a gap between {low:g} and {high:g} m. Add what is missing{otherwise}.{datum}"
        )

    def doubled(row: int) -> str:
        height = slices.top[row, overlap[row].argmax()]
        if twice[row].sum() == counts[row] - 1 > 1:
            return (
                f"all its slices end at {height:g} m, so they overlap. Give the height of each "
                "slice's top above the undercut, not its thickness."
            )
        return f"the slice up to {height:g} m overlaps another. Remove one, or correct its height."

    faults = [
        *named_faults(ids, np.flatnonzero(overlap.any(axis=1)), doubled),
        *named_faults(ids, np.flatnonzero(gap.any(axis=1)), missing),
        *named_faults(
            ids,
            np.flatnonzero(slices.held <= 0),
            lambda _: "its slices hold no tonnes. Correct or remove them.",
        ),
    ]
    if faults:
        raise InputError(faults)


def _refuse_running_totals(slices: Slices, counts: np.ndarray) -> None:
    """In a table by height of draw, the tonnes follow the height and not the thickness."""
    tall = slices.only(counts >= 3)
    rock = tall.real & (tall.tonnes > 0)

    def spread(metres: np.ndarray) -> np.ndarray:
        density = tall.tonnes / np.where(rock, metres, 1)
        return density.max(axis=1, where=rock, initial=0) / density.min(
            axis=1, where=rock, initial=np.inf
        )

    rising = ((np.diff(tall.tonnes) > 0) | ~tall.real[:, 1:]).all(axis=1)
    running = rising & (spread(tall.top - tall.bottom) > 1.8 * spread(tall.top))
    if 2 * running.sum() > len(running):
        raise InputError(
            "The tonnes grow with the height in each column, as running totals do. Give each "
            "slice's own tonnes and grades, not those of all the rock below its top."
        )


def _too_light_or_heavy(slices: Slices) -> tuple[np.ndarray, np.ndarray]:
    """The slices with the tonnes of a usual one, but far more or far less than its thickness."""
    thickness = np.where(slices.real & (slices.tonnes > 0), slices.top - slices.bottom, np.nan)
    density = slices.tonnes / thickness

    def beside(figures: np.ndarray, pick: np.ufunc) -> np.ndarray:
        padded = np.pad(figures, [(0, 0), (1, 1)], constant_values=np.nan)
        return pick(padded[:, :-2], padded[:, 2:])

    usual = np.median((slices.top - slices.bottom)[slices.real])
    thick = thickness > 1.5 * np.fmin(beside(thickness, np.fmin), usual)
    thin = thickness < 0.65 * np.minimum(beside(thickness, np.fmin), usual)
    return (
        thick & (density < 0.65 * beside(density, np.fmin)),
        thin & (density > 1.5 * beside(density, np.fmax)),
    )


def joined(
    columns: DrawColumns, sliced: DrawColumns, drawn: np.ndarray | None
) -> tuple[DrawColumns, list[str]]:
    """`columns` with the slices of `sliced` up to their tonnes, and what to warn of.

    `drawn` is the tonnes that the slice file marks, if it does.
    """
    assert sliced.slices is not None
    units = _units(columns, sliced)
    at = {name: row for row, name in enumerate(sliced.ids.tolist())}
    rows = np.array([at.get(name, -1) for name in columns.ids.tolist()])
    strays = np.setdiff1d(sliced.ids, columns.ids)
    warnings = [
        f"The slices of {counted(len(strays), 'drawpoint')} are not used, as the draw columns lack "
        f"them: {some(strays)}."
    ] * (len(strays) > 0)
    if len(bare := np.flatnonzero(rows < 0)):
        advice = "it has no slices. Add them, or correct its id in one of the two files."
        raise InputError([*named_faults(columns.ids, bare, lambda _: advice), *warnings])
    whole = sliced.slices.only(rows)
    _check_tonnes(columns, whole, None if drawn is None else drawn[rows])
    slices = whole.cut(columns.tonnes)
    _check_contents(columns, slices, whole, sliced.grade_unit)
    if (moved := np.hypot(*(sliced.xy[rows] - columns.xy).T) > 1).any():
        warnings.append(
            f"The slices put {counted(int(moved.sum()), 'drawpoint')} elsewhere than the draw "
            f"columns do: {some(columns.ids[moved])}. The columns' positions are used; check that "
            "both files are of one layout."
        )
    if uniform := [name for name in columns.by_products if name not in slices.by_products]:
        warnings.append(
            f"The slices have no grade of {', '.join(uniform)}, so each column keeps its mean "
            "grade of it at every height."
        )
    slices, whole = (_completed(each, columns) for each in (slices, whole))
    if not _kinds(columns.makeup) <= _kinds(slices.makeup):
        raise InputError(
            "The draw columns have categories or recoveries that the slices lack. Give all of "
            "them in one of the two files."
        )
    if columns.value is not None and slices.value is None:
        warnings.append(
            "The slices have no value column, so values come from prices and costs, and the draw "
            "columns' own values are not used. To use your values, give one for each slice."
        )
    area = sliced.area[rows] if columns.area is None and sliced.area is not None else columns.area
    doubts = tuple(dict.fromkeys(columns.doubts + sliced.doubts))
    labels = {name: each[rows] for name, each in sliced.labels.items()} | columns.labels
    whole_columns = replace(columns.with_slices(slices), codes=sliced.codes or columns.codes)
    whole_columns = whole_columns.cut_from(whole)
    # Between sectors, elevations can decide which is a lift; that is for the columns to say.
    if columns.undercut is None and sliced.undercut is not None and SECTOR not in labels:
        whole_columns = replace(whole_columns, undercut=sliced.undercut[rows])
    return replace(whole_columns, area=area, doubts=doubts, labels=labels, **units), warnings


def _completed(slices: Slices, columns: DrawColumns) -> Slices:
    """What only the columns have is the same at every height."""
    lacking = {m: each for m, each in columns.by_products.items() if m not in slices.by_products}
    means = {name: grade[:, None] * slices.real for name, grade in lacking.items()}
    slices = replace(slices, by_products=slices.by_products | means)
    if columns.makeup and not slices.makeup:
        return replace(slices, makeup=_same_at_every_height(columns, slices))
    return slices


def _kinds(makeup: Makeup) -> set[tuple[str, str]]:
    return {(part.kind, part.metal) for part in makeup if part.kind in (TONNES, RECOVERED)}


def _same_at_every_height(columns: DrawColumns, slices: Slices) -> Makeup:
    """A metal that only the slices have comes from where the tonnes do."""
    makeup = dict(columns.makeup)
    for part, share in columns.makeup.items():
        if part.kind == TONNES:
            own = (name for name in slices.by_products if name not in columns.by_products)
            makeup |= {Part(part.source, METAL, name): share for name in own}
    return tidied({part: share[:, None] * slices.real for part, share in makeup.items()})


def _units(columns: DrawColumns, sliced: DrawColumns) -> dict:
    """The metal and the units that either file states."""
    pairs = [("the main grade", columns.grade_unit, sliced.grade_unit)]
    pairs += [
        (m, unit, sliced.by_product_units.get(m)) for m, unit in columns.by_product_units.items()
    ]
    faults = [
        f"The draw columns give {name} in {own}, but the slices in {other}. Use one unit in both."
        for name, own, other in pairs
        if own and other and METAL_FRACTION[own] != METAL_FRACTION[other]
    ]
    if columns.metal and sliced.metal and columns.metal != sliced.metal:
        raise InputError(
            f"The main grade of the draw columns is {columns.metal}, but that of the slices is "
            f"{sliced.metal}. Choose the same in both (--map grade=NAME, --map slices.grade=NAME)."
        )
    if faults:
        raise InputError(faults)
    return {
        "metal": columns.metal or sliced.metal,
        "grade_unit": columns.grade_unit or sliced.grade_unit,
        "by_product_units": sliced.by_product_units | columns.by_product_units,
        "min_height": sliced.min_height,
    }


def _rounding(figures: np.ndarray) -> float:
    """Half the last decimal place that these figures use."""
    places = (n for n in range(-3, 9) if np.allclose(figures, figures.round(n), rtol=1e-13, atol=0))
    return 0.5 * 10.0 ** -next(places, 9)


def _check_tonnes(columns: DrawColumns, whole: Slices, drawn: np.ndarray | None) -> None:
    """A column's tonnes are those of its marked slices, or of those up to its height.

    With neither, they end at the top of some slice.
    """
    tonnes, reached = columns.tonnes, whole.tonnes.cumsum(axis=1)
    nearest = np.arange(len(tonnes)), np.abs(reached - tonnes[:, None]).argmin(axis=1)
    room = _CLOSE * tonnes + np.minimum(
        _rounding(whole.tonnes) * nearest[1] + _rounding(tonnes), 0.005 * tonnes
    )
    summed, height = reached[nearest], whole.top[nearest]
    if drawn is not None:
        summed, height = drawn, whole.height_at(drawn[:, None])[:, 0]
    elif columns.height is not None:
        elsewhere = np.abs(height - columns.height) > 0.5 + _SEAM
        below = whole.tonnes_below(columns.height)
        elsewhere |= np.abs(below - tonnes) < np.abs(summed - tonnes)
        summed = np.where(elsewhere, below, summed)
        height = np.where(elsewhere, np.minimum(columns.height, whole.top[:, -1]), height)

    marked = "" if drawn is None else "marked "
    otherwise = (
        ""
        if drawn is None
        else " To ignore the marks, leave their column out (--map slices.drawn=none)."
    )

    def differs(row: int) -> str:
        return (
            f"its {marked}slices add up to {summed[row]:,.0f} t at {height[row]:g} m, but its "
            "column has "
            f"{tonnes[row]:,.0f} t. Look for a missing slice, or correct the tonnes.{otherwise}"
        )

    if len(wrong := np.flatnonzero(np.abs(summed - tonnes) > room)):
        raise InputError(named_faults(columns.ids, wrong, differs))


def _check_contents(columns: DrawColumns, slices: Slices, whole: Slices, unit: str | None) -> None:
    grades = {columns.metal or "mean": (columns.grade, slices.grade)}
    grades |= {
        m: (own, slices.by_products[m])
        for m, own in columns.by_products.items()
        if m in slices.by_products
    }
    faults = []
    for name, (own, grade) in grades.items():
        mean = slices.mean(grade)
        room = 2 * _CLOSE * mean + np.minimum(_rounding(own) + _rounding(grade), 0.02 * mean.mean())
        faults += _differences(columns.ids, f"{name} grade", own, mean, room, ".4g")
    if columns.value is not None and slices.value is not None and whole.value is not None:
        room = 2 * _CLOSE * np.abs(slices.value).sum(axis=1) + _rounding(
            whole.value
        ) * slices.real.sum(axis=1)
        faults += _differences(
            columns.ids, "value", columns.value, slices.value.sum(axis=1), room, ",.0f"
        )
    if faults and unit != columns.grade_unit:
        stated = (each or "no stated unit" for each in (unit, columns.grade_unit))
        faults.insert(
            0, "The main grade has {} in the slices, and {} in the columns.".format(*stated)
        )
    if faults:
        raise InputError(faults)


def _differences(
    ids: np.ndarray, what: str, own: np.ndarray, summed: np.ndarray, room: np.ndarray, form: str
) -> list[str]:
    return named_faults(
        ids,
        np.flatnonzero(np.abs(own - summed) > room),
        lambda row: (
            f"its slices give a {what} of {summed[row]:{form}}, but its column has "
            f"{own[row]:{form}}. Correct one of the two, or check their units."
        ),
    )
