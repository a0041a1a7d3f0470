"""The frames of a section, from where the rock in each pixel began."""

import base64
import io
import math

import numpy as np
from PIL import Image

from cavesched.gravity.standing import Standing
from cavesched.gravity.undercuts import NOBODY, UndercutGrid
from cavesched.reports.flow import palette
from cavesched.reports.section import Section
from cavesched.scheduling.flow_study import Theme

# Ore is left standing over a closed drawpoint, and where it has sunk less than this share of the
# height drawn.
_STILL = 0.1
_BANDS = 20  # of levels, about


class Painter:
    """For `pixels`, each with its x, y and z, in a picture of this `shape`."""

    def __init__(
        self,
        standing: Standing,
        undercuts: list[UndercutGrid],
        tonnes: np.ndarray,
        cut: Section,
        pixels: np.ndarray,
        shape: tuple[int, int],
    ) -> None:
        self._standing, self._undercuts, self._shape = standing, undercuts, shape
        self._pixels, self._z = pixels, standing.columns.xyz[:, 2]
        self._heights = np.pad(standing.heights(tonnes.cumsum(axis=1)), [(0, 0), (1, 0)])
        self._owners = [each.owner_under(pixels) for each in undercuts]
        self._hatch = (np.add(*np.indices(shape)) % 6 < 2).ravel()
        slices, reach = standing.slices, standing.tops + self._heights[:, -1]
        tops = cut.base + np.minimum(standing.known.slices.top[:, -1], reach)[cut.rows]
        self._keys = (slices.top + slices.top.max() * np.arange(len(tonnes))[:, None]).ravel()
        grades = (standing.columns.slices or slices).only(cut.rows)
        richest = float(np.quantile(grades.grade[grades.real], 0.99))
        self.spans: dict[Theme, tuple[float, float]] = {
            "grade": (0.0, richest or 1.0),
            "level": (float(cut.base.min()), float(tops.max())),
        }

    def frame(self, origins: np.ndarray, time: float) -> dict[Theme, str]:
        standing, slices = self._standing, self._standing.slices
        row = self._first_owner([each.owner_under(origins) for each in self._undercuts])
        elevation = origins[:, 2] + self._z[0]
        height = (elevation - self._z[row]).clip(1e-3, slices.top[row, -1] - 1e-3)
        source = np.searchsorted(self._keys, height + slices.top.max() * row)
        is_rock = (row != NOBODY) & (slices.tonnes.ravel()[source] > 0)
        is_ore = is_rock & (height < standing.tops[row])
        is_waste = ~is_ore & (standing.outside.ravel()[source] > 0.99)
        drawn = self._drawn(time)
        is_caved = np.any([drawn[each] > 0 for each in self._owners], axis=0)
        sunk = origins[:, 2] - self._pixels[:, 2]
        is_live = (drawn > 0) & (drawn < self._drawn(self._heights.shape[1] - 1))
        is_closed = is_caved & ~np.any([is_live[each] for each in self._owners], axis=0)
        stands = is_ore & (is_closed | (sunk < _STILL * drawn[self._first_owner(self._owners)]))
        marks = {
            palette.STANDING: stands & self._hatch,
            palette.TOP: self._rim(is_ore, is_rock & ~is_ore),
            palette.EMPTY: ~is_rock,
        }
        low, high = self.spans["level"]
        band = np.floor((elevation - low) / (high - low) * _BANDS)
        shades: dict[Theme, np.ndarray] = {
            "grade": palette.shade(slices.grade.ravel()[source] / self.spans["grade"][1]),
            "level": palette.shade((band + 0.5) / _BANDS, is_dark=band % 2 == 1),
        }
        found = {}
        for theme, index in shades.items():
            index = np.where(is_waste, palette.WASTE, index) + palette.PALE * ~is_caved
            for code, where in marks.items():
                index[where] = code
            found[theme] = _png(index.astype(np.uint8).reshape(self._shape))
        return found

    def _drawn(self, time: float) -> np.ndarray:
        """Each column's height drawn by then, and last a 0 for NOBODY."""
        before, after = (self._heights[:, way(time)] for way in (math.floor, math.ceil))
        return np.r_[before + time % 1 * (after - before), 0]

    @staticmethod
    def _first_owner(owners: list[np.ndarray]) -> np.ndarray:
        """That of the highest undercut below each place."""
        return np.select([each != NOBODY for each in owners], owners, NOBODY)

    def _rim(self, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
        """The pixels `outside` that lie just over or beside those `inside`."""
        near = np.pad(inside.reshape(self._shape), 1)
        return (near[2:, 1:-1] | near[1:-1, 2:] | near[1:-1, :-2]).ravel() & outside


def _png(index: np.ndarray) -> str:
    image = Image.fromarray(index)
    image.putpalette(palette.COLOURS)
    image.save(buffer := io.BytesIO(), "PNG", transparency=palette.EMPTY)
    return base64.b64encode(buffer.getvalue()).decode()
