"""The best draw of each unit on its own, when each period has a tariff."""

import numpy as np

from cavesched.scheduling.auto import by_slices, mean_grade
from cavesched.scheduling.auto.bends import fit
from cavesched.scheduling.auto.kernel import inlined, kernel
from cavesched.scheduling.auto.records import Room, Scratch
from cavesched.scheduling.auto.sketch import Sketch


@kernel
def price_starts(
    sketch: Sketch,
    tariffs: np.ndarray,
    spans: np.ndarray,
    scratch: Scratch,
    room: Room,
    value: np.ndarray,
    lives: np.ndarray,
) -> int:
    """Fill in each unit's best value and life for every start that its span allows.

    `tariffs` is any × periods. Returns the corners that the sliced units took.
    """
    work, earned = 0, scratch.earned
    for u in range(len(spans)):
        unit, span = sketch.units[u], spans[u]
        tariff = tariffs[span.tariff]
        for start in range(span.first_start, span.last_start + 1):
            value[u, start] = -np.inf
        soonest = max(span.first_start + unit.shortest - 1, span.first_end)
        for end in range(soonest, min(span.last_start + unit.longest - 1, span.last_end) + 1):
            earliest = max(span.first_start, end - unit.longest + 1)
            latest = min(span.last_start, end - unit.shortest + 1)
            if unit.sliced:
                points, bends, ranges = sketch.points, sketch.bends, sketch.ranges[u]
                work += by_slices.price_lives(
                    unit, points, bends, ranges, tariff, earliest, latest, end, room, earned
                )
            else:
                mean_grade.price_lives(unit, tariff, earliest, end, scratch, earned)
            rent = 0.0
            for start in range(end, earliest - 1, -1):
                rent += tariff[start].active
                opening = tariff[start].discount * unit.opening + tariff[start].new
                opening += unit.area * (tariff[start].area + tariff[start].change)
                if start + 1 < len(tariff):
                    opening -= unit.area * tariff[start + 1].change
                total = earned[start] - rent - opening
                if start <= latest and total > value[u, start]:
                    value[u, start], lives[u, start] = total, end - start + 1
    return work


@inlined
def best_shares(
    sketch: Sketch,
    u: int,
    start: int,
    life: int,
    tariff: np.ndarray,
    scratch: Scratch,
    room: Room,
    shares: np.ndarray,
) -> int:
    """Fill `shares` with unit u's best draws by age. Returns the corners that slices took."""
    unit = sketch.units[u]
    if unit.sliced:
        points, bends, ranges = sketch.points, sketch.bends, sketch.ranges[u]
        return by_slices.best_shares(unit, points, bends, ranges, start, life, tariff, room, shares)
    mean_grade.best_shares(unit, start, life, tariff, scratch, shares)
    return 0


@kernel
def draw_at_prices(
    sketch: Sketch,
    tariffs: np.ndarray,
    pays: np.ndarray,
    units: np.ndarray,
    start: np.ndarray,
    life: np.ndarray,
    scratch: Scratch,
    room: Room,
    shares: np.ndarray,
) -> None:
    """Fill in the best `shares` by age for each of `units`, with its tariff, start and life."""
    for k in range(len(units)):
        if life[k] > 0:
            tariff = tariffs[pays[k]]
            best_shares(sketch, units[k], start[k], life[k], tariff, scratch, room, shares[k])


@kernel
def fit_all(sketch: Sketch, life: np.ndarray, band: np.ndarray, shares: np.ndarray) -> None:
    for u in range(len(life)):
        fit(sketch.units[u], sketch.bends, life[u], band, shares[u])


@inlined
def enter(
    sketch: Sketch, u: int, start: int, life: int, shares: np.ndarray, sign: float, book: np.ndarray
) -> float:
    """Add unit u's draw to the PERIOD records of `book`, or take it off. Returns the NPV change."""
    if life == 0:
        return 0.0
    unit = sketch.units[u]
    book[start].new += sign
    book[start].area += sign * unit.area
    book[start].change += sign * unit.area
    if start + 1 < len(book):
        book[start + 1].change -= sign * unit.area
    npv = -book[start].discount * unit.opening
    point, drawn, value_before, metal_before = unit.first, 0.0, 0.0, 0.0
    for age in range(life):
        period, tonnes = book[start + age], shares[age] * unit.size
        value, metal = tonnes * unit.worth, tonnes * unit.grade
        if unit.sliced:
            drawn += shares[age]
            point = by_slices.onward(unit, sketch.points, point, drawn)
            value_below, metal_below = by_slices.content(sketch.points[point], drawn)
            value, metal = value_below - value_before, metal_below - metal_before
            value_before, metal_before = value_below, metal_below
        period.tonnes += sign * tonnes
        period.metal += sign * metal
        period.active += sign
        npv += period.discount * value
    return sign * npv


@kernel
def tally(
    sketch: Sketch, start: np.ndarray, life: np.ndarray, shares: np.ndarray, book: np.ndarray
) -> float:
    """Add every unit's draw to `book`, and return the NPV."""
    npv = 0.0
    for u in range(len(start)):
        npv += enter(sketch, u, start[u], life[u], shares[u], 1.0, book)
    return npv
