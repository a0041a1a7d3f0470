"""What each draw holds and where its rock came from, added up from the markers."""

import numpy as np
from scipy.sparse import csr_array

from cavesched.gravity.drawing import Parcels, running
from cavesched.gravity.markers import Markers
from cavesched.gravity.standing import Standing
from cavesched.mine.makeup import TONNES, Grades, as_share, grade_of, whole_of
from cavesched.mine.slices import Slices
from cavesched.scheduling.flow_study import ABOVE, BEYOND, OTHERS, OWN, SOURCES, WASTE_ENTRY


class Tally:
    """For a plan with these tonnes, drawpoints × periods.

    `sources` holds tonnes by drawpoint and period, and `moment` tonnes × the height that they
    began at. `gone` is the tonnes drawn of each standing slice. `waste_entry` is the tonnes that a
    drawpoint had given when waste arrived, or NaN.
    """

    def __init__(self, standing: Standing, planned: np.ndarray) -> None:
        self._standing, slices = standing, standing.slices
        self.sources = {name: np.zeros(planned.shape) for name in SOURCES}
        self.moment, self.gone = np.zeros(planned.shape), np.zeros(slices.top.shape)
        self.waste_entry = np.full(len(planned), np.nan)
        self._planned = planned
        self._slot = np.maximum((planned > 0).cumsum(axis=1) - 1, 0)  # each draw becomes a slice
        value = np.zeros(slices.top.shape) if slices.value is None else slices.value
        per_tonne = [slices.grade, slices.per_tonne(value), *slices.by_products.values()]
        ones = np.ones(slices.top.shape)
        per_tonne += [share * whole_of(p, ones, slices) for p, share in slices.makeup.items()]
        self._per_tonne = np.column_stack([each.ravel() for each in (ones, *per_tonne)])
        self._held = np.zeros((len(planned), self._slot.max() + 1, self._per_tonne.shape[1]))

    @property
    def tonnes(self) -> np.ndarray:
        """As planned, unless a drawpoint's rock ran out."""
        drawn = np.take_along_axis(self._held[..., 0], self._slot, 1) * (self._planned > 0)
        return np.where(np.isclose(drawn, self._planned, 1e-8, 1e-6), self._planned, drawn)

    def add(self, period: int, parcels: Parcels, markers: Markers) -> None:
        order, (count, depth) = (
            np.argsort(parcels.drawpoints, kind="stable"),
            self._standing.slices.top.shape,
        )
        at, which, tonnes = (each[order] for each in parcels)
        source, height = markers.source[which], markers.height[which]
        began = source // depth
        outside = self._standing.outside.ravel()[source]
        above = (1 - outside) * (height > self._standing.tops[began])
        self._note_entry(at, tonnes, tonnes * (outside + above))
        ore = 1 - outside - above
        shares = {OWN: ore * (began == at), OTHERS: ore * (began != at), ABOVE: above}
        for name, share in (shares | {BEYOND: outside}).items():
            self.sources[name][:, period] += np.bincount(at, tonnes * share, count)
        self.moment[:, period] += np.bincount(at, tonnes * height, count)
        self.gone += np.bincount(source, tonnes, self.gone.size).reshape(count, depth)
        firsts = np.searchsorted(at, np.arange(count + 1))
        transfer = csr_array((tonnes, source, firsts), (count, self.gone.size))
        self._held[np.arange(count), self._slot[:, period]] += transfer @ self._per_tonne

    def _note_entry(self, at: np.ndarray, tonnes: np.ndarray, waste: np.ndarray) -> None:
        wasted = (self.sources[ABOVE] + self.sources[BEYOND]).sum(axis=1)[at] + running(at, waste)
        entered = np.flatnonzero(wasted >= WASTE_ENTRY * self._standing.columns.tonnes[at])
        drawn = self._held[..., 0].sum(axis=1)[at] + running(at, tonnes)
        np.fmin.at(self.waste_entry, at[entered], drawn[entered])

    def as_slices(self) -> Slices:
        """Each drawpoint's draws in their order, as the slices of a column that sinks straight.

        One that gives nothing has a tonne of barren rock.
        """
        slices, (tonnes, grade, value, *rest) = self._standing.slices, self._held.transpose(2, 0, 1)
        tonnes, metals = tonnes.copy(), len(slices.by_products)
        tonnes[~tonnes.any(axis=1), 0] = 1
        grades = Grades(grade, dict(zip(slices.by_products, rest[:metals], strict=True)), {})
        per_metre = (self._standing.columns.tonnes / self._standing.tops)[:, None]
        return Slices(
            tonnes.cumsum(axis=1) / per_metre,
            tonnes,
            as_share(grade, tonnes),
            None if slices.value is None else value.copy(),
            {name: as_share(each, tonnes) for name, each in grades.by_products.items()},
            {
                part: as_share(
                    amount, tonnes if part.kind == TONNES else grade_of(grades, part.metal)
                )
                for part, amount in zip(slices.makeup, rest[metals:], strict=True)
            },
        )
