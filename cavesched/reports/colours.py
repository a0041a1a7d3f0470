"""Colours that readers with any common colour blindness can tell apart."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#8C8C8C"
SERIES = [BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW, GREY]
VIRIDIS = ["#440154", "#46327E", "#365C8D", "#277F8E", "#1FA187", "#4AC16D", "#A0DA39", "#FDE725"]
EITHER_SIDE = ["#2166AC", "#67A9CF", "#F1F1E4", "#EF8A62", "#B2182B"]
IDLE = "#BDBDBD"
_NEIGHBOURS: WeakKeyDictionary[DrawColumns, np.ndarray] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Colouring:
    """A colour for each point, and its legend: a ramp's `ticks`, and named `swatches`."""

    rgb: np.ndarray
    title: str
    ticks: tuple[str, ...] = ()
    swatches: tuple[tuple[str, str], ...] = ()
    ramp: tuple[str, ...] = tuple(VIRIDIS)
    span: tuple[float, float] = (0, 1)

    @property
    def codes(self) -> np.ndarray:
        """The points' colours, as in #0072b2."""
        distinct, index = np.unique(self.rgb @ (65536, 256, 1), return_inverse=True)
        return np.array([f"#{each:06x}" for each in distinct.tolist()], str)[index]

    def shades(self, count: int) -> list[str]:
        """So many, evenly along the ramp."""
        return by_value(np.linspace(0, 1, count), "", ramp=list(self.ramp)).codes.tolist()


def rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def by_value(
    values: np.ndarray,
    title: str,
    missing: str = "",
    span: tuple[float, float] | None = None,
    ramp: list[str] = VIRIDIS,
) -> Colouring:
    """A ramp over `span`, or over the values. NaN is grey, and named `missing`."""
    known = np.isfinite(values)
    low, high = span or ((values[known].min(), values[known].max()) if known.any() else (0, 1))
    at = np.round(np.nan_to_num((values - low) / ((high - low) or 1)) * 63) / 63
    stops = np.array([rgb(each) for each in ramp])
    colours = np.column_stack([np.interp(at, np.linspace(0, 1, len(stops)), c) for c in stops.T])
    colours[~known] = rgb(IDLE)
    ticks = tuple(f"{t:,.0f}" if abs(t) >= 100 else f"{t:.3g}" for t in np.linspace(low, high, 3))
    swatches = () if known.all() else ((IDLE, missing),)
    return Colouring(
        colours.astype(int), title, ticks, swatches, tuple(ramp), (float(low), float(high))
    )


def by_sign(values: np.ndarray, title: str, missing: str) -> Colouring:
    """Blue below 0 and red above, on one scale."""
    reach = float(np.nan_to_num(np.abs(values)).max()) or 1.0
    return by_value(values, title, missing, (-reach, reach), EITHER_SIDE)


def by_flag(flagged: np.ndarray, opened: np.ndarray, title: str, others: str) -> Colouring:
    """The `flagged` points stand out from the rest of the `opened` ground."""
    colours = np.array([rgb(each) for each in (IDLE, SKY, VERMILION)])[opened + flagged.astype(int)]
    return Colouring(colours, "", (), ((VERMILION, title), (SKY, others), (IDLE, "Not open")))


def of_names(names: list[str]) -> list[str]:
    """The same in whatever order they come, and without the two that stand for limits."""
    usable = [each for each in SERIES if each not in (VERMILION, GREEN)]
    return [usable[at % len(usable)] for at in np.argsort(np.argsort(names))]


def by_name(index: np.ndarray, names: list[str], title: str) -> Colouring:
    """A colour for each name, as in the charts by sector."""
    shades = of_names(names)
    swatches = tuple(zip(shades, names, strict=True))[:12]
    return Colouring(np.array([rgb(each) for each in shades])[index], title, (), swatches)


def by_group(columns: DrawColumns, labels: np.ndarray, title: str) -> Colouring:
    """Colours that mean nothing, except that neighbouring groups differ."""
    if (pairs := _NEIGHBOURS.get(columns)) is None:
        pairs = geometry.neighbour_pairs(columns.xy, 1.5 * columns.spacing)
        pairs = _NEIGHBOURS[columns] = pairs[np.equal(*columns.layer[pairs].T)]
    pairs = labels[pairs]
    around: list[set[int]] = [set() for _ in range(labels.max() + 1)]
    for a, b in pairs[pairs[:, 0] != pairs[:, 1]].tolist():
        around[max(a, b)].add(min(a, b))
    chosen: list[int] = []
    for group, earlier in enumerate(around):
        taken = {chosen[other] for other in earlier}
        turn = [(group + step) % (len(SERIES) - 1) for step in range(len(SERIES) - 1)]
        chosen.append(next((each for each in turn if each not in taken), len(SERIES) - 1))
    return Colouring(np.array([rgb(each) for each in SERIES])[chosen][labels], title)
