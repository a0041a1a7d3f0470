"""The grid that a block model's centres lie on."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

_SAMPLE = 4_000
_SAME = 0.01  # spacings this close, as a share, are one spacing with rounded coordinates
_EXACT = 1e-7  # of a step


def rotated(points: np.ndarray, degrees: float) -> np.ndarray:
    """Coordinates along axes that are turned `degrees` clockwise from east and north.

    They are the last dimension of `points`. Any third one is an elevation, and stays.
    """
    if not degrees:
        return points
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y, *z = np.moveaxis(points, -1, 0)
    return np.stack([cos * x - sin * y, sin * x + cos * y, *z], axis=-1)


def quick_tree(points: np.ndarray) -> KDTree:
    """For a few searches among millions of points."""
    return KDTree(points, leafsize=64, balanced_tree=False, compact_nodes=False)


def _prevailing(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    """The mean of the heaviest group of near-equal values; NaN if there are none."""
    if not len(values):
        return np.nan
    order = np.argsort(values)
    values, weights = values[order], np.ones(len(order)) if weights is None else weights[order]
    ends = np.searchsorted(values, values * (1 + _SAME), side="right")
    total = np.r_[0, weights.cumsum()]
    first = int((total[ends] - total[:-1]).argmax())
    return float(values[first : ends[first]].mean())


def axis_spacing(values: np.ndarray) -> float:
    """The usual step between a coordinate's values. Values that few blocks share are ignored."""
    levels, counts = np.unique(values.round(6), return_counts=True)
    common = counts >= 0.05 * (counts @ counts / counts.sum())
    levels, counts = levels[common], counts[common]
    return _prevailing(np.diff(levels), np.minimum(counts[1:], counts[:-1]))


def rounding(coordinates: np.ndarray) -> float:
    """How far a coordinate may be from the truth, by the decimal or binary places in use."""
    if coordinates.ndim > 1:  # single precision rounds a northing more than an easting
        return max(rounding(each) for each in coordinates.T)
    values = coordinates[:: max(len(coordinates) // 20_000, 1) | 1]
    for place in (1, 0.5, 0.25, 0.125, 0.1, 0.0625, 0.01, 0.001):
        if np.abs(values / place - np.round(values / place)).max() < 1e-4:
            return place / 2
    return 0.0


def first_axes(offsets: np.ndarray) -> list[np.ndarray]:
    """The usual step to the nearest neighbour, and to the nearest at right angles to that one.

    `offsets` is points × neighbours × dimensions, with NaN for none. A step that most points lack
    is left out.
    """
    length = np.nan_to_num(np.linalg.norm(offsets, axis=2), nan=np.inf)
    pool = offsets[np.isfinite(length)]
    pool = np.r_[pool, -pool]
    found: list[np.ndarray] = []
    for _ in range(2):
        has = np.isfinite(length).any(axis=1)
        nearest = offsets[has, length[has].argmin(axis=1)]
        if 2 * len(nearest) <= len(offsets):
            break
        tried = nearest[:: len(nearest) // 100 + 1]
        apart = np.linalg.norm(np.r_[nearest, -nearest] - tried[:, None], axis=2)
        # The shorter step sets the reach, as the neighbours along it are that far apart.
        reach = 0.35 * np.linalg.norm(found[0] if found else tried, axis=-1, keepdims=True)
        step = tried[(apart < reach).sum(axis=1).argmax()]
        for _ in range(3):
            reach = 0.45 * np.linalg.norm(found[0] if found else step)
            alike = pool[np.linalg.norm(pool - step, axis=1) < reach]
            step = alike.mean(axis=0)
        if len(alike) < 0.6 * len(offsets):
            break
        found.append(step)
        length = np.where(np.abs(offsets @ step) < 0.45 * step @ step, length, np.inf)
    return found


@dataclass(frozen=True, eq=False)
class Lattice:
    """Points at whole `steps` from `origin`, along axes turned `rotation` degrees clockwise.

    `blur` is the coordinates' rounding. A line of elevations is a lattice whose second coordinate
    is 0. Where blocks differ in size, it is their corners that lie on it: `halves` leads there.
    """

    origin: np.ndarray
    steps: np.ndarray
    rotation: float
    blur: float

    def errors(self, points: np.ndarray, halves: np.ndarray | float = 0.0) -> np.ndarray:
        """From the nearest node to each point, along the axes."""
        local = rotated(points - self.origin, self.rotation) - halves
        return local - np.round(local / self.steps) * self.steps

    def holds(self, errors: np.ndarray) -> np.ndarray:
        room = np.clip(2.5 * self.blur, 0.02 * self.steps, 0.3 * self.steps)
        return (np.abs(errors) <= room).all(axis=1)

    def snapped(
        self, points: np.ndarray, halves: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The points without their rounding, and a mask of those that are on the lattice."""
        errors = self.errors(points, halves)
        on = self.holds(errors)
        errors[~on] = 0
        if np.abs(errors).max() < 1e-4 * self.steps.min():
            return points, on
        return (points - rotated(errors, -self.rotation)).round(6), on

    def fitted(
        self, points: np.ndarray, halves: np.ndarray, turn: bool, stretch: bool
    ) -> "Lattice":
        """By least squares in ever wider rings, so that no error grows to half a step unseen."""
        seed = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
        local = (rotated(points - seed, self.rotation) - halves) / self.steps
        rings = np.abs(local).max(axis=1)
        free = np.array([True, True, stretch, stretch, turn])
        reach = np.clip(np.sort(rings)[:9][-1], 3, 8)
        start = local[rings <= max(reach, rings.min())]
        phase = np.angle(np.exp(2j * np.pi * start).mean(axis=0)) / (2 * np.pi)
        phase += np.median((start - phase + 0.5) % 1 - 0.5, axis=0)
        origin = seed + rotated(phase * self.steps, -self.rotation)
        lattice = replace(self, origin=origin)
        for ring in range(max(int(np.log2(rings.max() / reach + 1)), 0) + 4):
            near = np.flatnonzero(rings <= reach * 2**ring)
            near = near[:: len(near) // _SAMPLE + 1]
            errors = lattice.errors(points[near], halves[near])
            on = lattice.holds(errors) if ring else (np.abs(errors) < 0.35 * self.steps).all(axis=1)
            size = np.abs(errors).max(axis=1, initial=0)
            # Strays must not bend a lattice that is exact without them.
            exact = size < _EXACT * self.steps.min()
            if on.any() and exact.mean() > 0.65:
                on &= exact | (size <= 2.02 * self.blur) & (exact.mean() < 0.9)
            lattice = lattice._improved(points[near[on]], halves[near[on]], free)
        return lattice._tidied(points[near[on]], halves[near[on]], free) if on.any() else lattice

    def _improved(self, points: np.ndarray, halves: np.ndarray, free: np.ndarray) -> "Lattice":
        """One step of Gauss and Newton on the origin, the two steps and the rotation."""
        if not len(points):
            return self
        local, errors = rotated(points - self.origin, self.rotation), self.errors(points, halves)
        nodes = np.round((local - halves) / self.steps)
        slopes = np.zeros((len(points), 2, 5))
        slopes[:, [0, 1], [0, 1]], slopes[:, [0, 1], [2, 3]] = 1, nodes
        slopes[:, :, 4] = local[:, ::-1] * (1, -1)
        # What these points cannot tell apart from a shift of the origin is left to that.
        means = slopes[:, :, 2:].mean(axis=0)
        slopes[:, :, 2:] -= means
        change = np.linalg.lstsq((slopes * free).reshape(-1, 5), errors.ravel(), rcond=1e-9)[0]
        rotation = self.rotation + float(np.degrees(change[4])) * free[4]
        shift = rotated(change[:2] - means @ change[2:], -self.rotation)
        return Lattice(
            self.origin + shift, self.steps + change[2:4] * free[2:4], rotation, self.blur
        )

    def _tidied(self, points: np.ndarray, halves: np.ndarray, free: np.ndarray) -> "Lattice":
        """Planners set out grids in round figures: take the roundest that fit as well."""

        blur = min(rounding(each) for each in points.T)

        def spread(lattice: Lattice) -> tuple[float, float]:
            errors = rotated(lattice.errors(points, halves), -lattice.rotation)
            return float(np.sqrt((errors**2).mean())), float(np.ptp(errors, axis=0).max())

        best, free, least = self, free.copy(), spread(self)[0]
        exact = least < _EXACT * self.steps.min()
        for place in (5, 2.5, 1, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001):
            for at in np.flatnonzero(free[2:]):
                figures, rest = np.r_[best.steps, best.rotation], free & (np.arange(5) != at + 2)
                tidy = round(round(figures[at] / place) * place, 6)
                if at < 2 and abs(tidy / figures[at] - 1) > 0.1:
                    continue
                figures[at] = tidy
                trial = replace(best, steps=figures[:2], rotation=float(figures[2]) + 0.0)
                trial = trial._improved(points, halves, rest)
                mean, widest = spread(trial)
                by_rounding = place >= 0.25 and not exact and widest <= 2.02 * blur
                if by_rounding or mean <= 1.02 * least + _EXACT * self.steps.min():
                    best, free = trial, rest
        return best


def plan_lattice(xy: np.ndarray, rotation: float | None) -> Lattice | None:
    """The coarsest lattice that holds most of these centres, at `rotation` if that is given."""
    points = np.unique(xy[:, 0] + 1j * xy[:, 1]).view(float).reshape(-1, 2)
    blur, guesses = rounding(points), []
    if len(points) >= 4:
        sample = points[:: len(points) // 1_500 + 1]
        near = KDTree(points).query(sample, k=min(len(points), 60))[1][:, 1:]
        if len(axes := first_axes(points[near] - sample[:, None])) == 2:
            bearing = float(np.degrees(np.arctan2(-axes[0][1], axes[0][0])))
            quarters = round((bearing - (rotation or 0) - 1e-3) / 90)
            steps = np.linalg.norm(axes, axis=1)[:: -1 if quarters % 2 else 1]
            guesses.append((steps, bearing - 90 * quarters if rotation is None else rotation))
    turned = rotated(xy[:: len(xy) // 1_000_000 + 1 | 1] - points[0], rotation or 0)
    guesses.insert(0, (np.array([axis_spacing(each) for each in turned.T]), rotation or 0.0))
    sample, best, most = points[:: len(points) // 200_000 + 1], None, (False, 0.0)
    for steps, turn in guesses:
        if (steps >= 1e-3).all():
            lattice = Lattice(points[0], steps, turn, blur)
            lattice = lattice.fitted(sample, np.zeros_like(sample), rotation is None, True)
            holds = lattice.holds(lattice.errors(sample)).mean()
            merit = (holds > 0.3, holds**2 * lattice.steps.prod())
            if merit > (most[0], 1.001 * most[1]):
                best, most = lattice, merit
    return best


def level_lattice(z: np.ndarray, halves: np.ndarray, step: float, stretch: bool) -> Lattice:
    rows = np.unique(z + 1j * halves).view(float).reshape(-1, 2)
    blur, between = rounding(rows[:, 0]), np.diff(rows[:, 0])
    if stretch and (alike := np.abs(between - step) <= min(4.02 * blur, 0.55 * step)).any():
        step = float(between[alike].mean())  # levels 7.5 apart, once rounded, are 7 or 8 apart
    guess = Lattice(np.zeros(2), np.full(2, step), 0.0, blur)
    return guess.fitted(as_line(rows[:, 0]), as_line(rows[:, 1]), False, stretch)


def as_line(values: np.ndarray) -> np.ndarray:
    return np.column_stack([values, np.zeros(len(values))])
