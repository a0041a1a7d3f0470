"""How well blocks of known sizes tile space, measured between a sample and their neighbours."""

from dataclasses import dataclass, replace

import numpy as np

from cavesched.inputs.blocks.lattice import first_axes, quick_tree, rotated, rounding

_SAMPLE = 1_500
_NEIGHBOURS = 32
_FAR = 0.25  # of a block: edges further apart than this do not line up at all


@dataclass(frozen=True, eq=False)
class Neighbours:
    """`rows` are the blocks sampled, and `weights` the share of the volume that each stands for.

    `offsets` and the neighbours' `sizes` are rows × neighbours × 3; `own` has the rows' sizes.
    """

    rows: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray
    own: np.ndarray
    sizes: np.ndarray
    blur: float

    @classmethod
    def of(cls, centres: np.ndarray, sizes: np.ndarray | None = None) -> "Neighbours":
        sizes = np.broadcast_to(np.ones(3), centres.shape) if sizes is None else sizes
        volume = sizes.prod(axis=1)
        rows, weights = np.arange(len(centres)), volume / volume.sum()
        if len(rows) > _SAMPLE:
            drawn = np.random.default_rng(0).choice(len(rows), _SAMPLE, p=weights)
            rows, counts = np.unique(drawn, return_counts=True)
            weights = counts / _SAMPLE
        # Thin blocks must not fill the list with their own column.
        points = centres * (1, 1, np.median(sizes[rows, :2].min(axis=1) / sizes[rows, 2]))
        tree = quick_tree(points)
        near = tree.query(points[rows], k=list(range(1, min(len(points), _NEIGHBOURS + 1) + 1)))[1]
        offsets = centres[near] - centres[rows, None]
        return cls(rows, weights, offsets, sizes[rows, None], sizes[near], rounding(centres[:, :2]))

    def from_corners(self, rotation: float) -> "Neighbours":
        """As they stand if the coordinates are each block's lowest corner."""
        return replace(self, offsets=self.offsets + rotated((self.sizes - self.own) / 2, -rotation))

    def _common(self, rotation: float) -> tuple[np.ndarray, np.ndarray]:
        """The length that each pair shares along each axis, and how much rounding could explain."""
        least = np.minimum(self.own, self.sizes)
        common = (self.own + self.sizes) / 2 - np.abs(rotated(self.offsets, rotation))
        return np.minimum(common, least), np.clip(3 * self.blur, 0.02 * least, _FAR * least)

    def overlap(self, rotation: float) -> np.ndarray:
        """The share of each sampled block that is counted twice, beyond what rounding explains.

        Rows that repeat a block are left out, as they may each hold a part of it.
        """
        common, room = self._common(rotation)
        real = (common > room).all(axis=2)
        real &= self.offsets.any(axis=2) | (self.own != self.sizes).any(axis=2)
        covered = ((common / self.own).prod(axis=2) * real).sum(axis=1)
        return covered / (1 + np.maximum(covered, 1))

    def faces(self, rotation: float) -> np.ndarray:
        """For each sampled block and axis, whether it meets a neighbour's face along it."""
        common, room = self._common(rotation)
        face = (np.abs(common) <= room) & ((common > room).sum(axis=2, keepdims=True) == 2)
        return face.any(axis=1)

    def in_broken_gaps(self, rotation: float) -> np.ndarray:
        """Which sampled blocks face another across a gap that no whole number of them fills."""
        common, room = self._common(rotation)
        facing = (common < -room) & ((common > room).sum(axis=2, keepdims=True) == 2)
        odd = np.abs(common - (common / self.own).round() * self.own)
        return (facing & (odd > np.maximum(0.3 * self.own, 3 * self.blur))).any(axis=(1, 2))

    def misfit(self, rotation: float, every: int = 1) -> float:
        """From 0 where neighbours' edges line up in plan, to 1 where none do."""
        offsets, own, sizes = (
            each[::every, :, :2] for each in (self.offsets, self.own, self.sizes)
        )
        apart, least = offsets.any(axis=2), np.minimum(own, sizes)
        along = np.abs(rotated(offsets, rotation))
        edges = [(along - edge / 2) / least for edge in (sizes - own, own - sizes, sizes + own)]
        off = np.min([np.abs(each - each.round()) for each in edges], axis=0)
        return float(np.minimum(off.max(axis=2) / _FAR, 1)[apart].sum() / max(apart.sum(), 1))

    def best_rotation(self) -> float:
        """The angle of least misfit, from −90° to 90°; of equal ones, the smallest."""
        if self.misfit(0) < 1e-3:
            return 0.0
        best, every = 0.0, len(self.rows) // 200 + 1
        for reach, step in ((90, 1.0), (1, 0.1), (0.1, 0.01)):
            angles = np.arange(best - reach + step, best + reach + step / 2, step).round(2)
            misfits = [self.misfit(a, every) + 1e-6 * abs(a - 0.01) for a in angles]
            best = float(angles[np.argmin(misfits)])
        return best + 0.0

    def step_by_one(self, axis: int) -> bool:
        """Whether most blocks have a neighbour at exactly 1 along this axis."""
        return bool((np.abs(self.offsets) == np.eye(3)[axis]).all(axis=2).any(axis=1).mean() > 0.5)

    def tilt(self) -> float:
        """The angle between the vertical and the nearest axis of the rows of equal blocks."""
        alike = (self.own == self.sizes).all(axis=2) & self.offsets.any(axis=2)
        kinds, kind = np.unique(self.own[:, 0], axis=0, return_inverse=True)
        usual = kind.ravel() == np.bincount(kind.ravel(), alike.sum(axis=1), len(kinds)).argmax()
        axes = first_axes(np.where(alike[..., None], self.offsets, np.nan)[usual])
        if len(axes) < 2:
            return 0.0
        a, b = (each / np.linalg.norm(each) for each in axes)
        if abs(a @ b) > 0.05:
            return 0.0
        upright = max(abs(a[2]), abs(b[2]), abs(np.cross(a, b)[2]) / np.sqrt(1 - (a @ b) ** 2))
        return float(np.degrees(np.arccos(min(upright, 1))))
