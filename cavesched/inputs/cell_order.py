"""In which order a grid's cells are listed.

OMF's documentation has the third axis run fastest, but its own converter and some packages have the
first, and the file does not say which. Totals are the same either way. Rock is continuous, so the
right order is the one in which neighbours are alike. With as many cells in x as in z, both are.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cavesched.common.errors import Question
from cavesched.inputs.names import understand

_CLEAR = 1.15  # the wrong order is at least this much rougher
_MOST_ARRAYS = 3

Shape = tuple[int, int, int]
Centres = Callable[[str, np.ndarray], np.ndarray]  # of the cells at these places in this order


def cell_order(
    shape: Shape,
    attributes: Sequence[tuple[str, Callable[[int], np.ndarray]]],
    centres: Centres,
    chosen: str | None,
) -> tuple[str, str, bool]:
    """'x' or 'z' for the fastest axis, what to say of it, and whether that is a doubt."""
    rank: dict[str | None, int] = {"grade": 0, "density": 1}
    telling = sorted(attributes, key=lambda each: rank.get(understand(each[0]).role, 2))
    roughness, count = {"z": 1e-9, "x": 1e-9}, shape[0] * shape[1] * shape[2]
    arrays = [
        _evened(first(count)) for _, first in telling[: _MOST_ARRAYS * (sorted(shape)[1] > 1)]
    ]
    for values in arrays:
        roughness["z"] += _roughness(values.reshape(shape))
        roughness["x"] += _roughness(values.reshape(shape[::-1]))
    order = chosen or ("x" if roughness["z"] > _CLEAR * roughness["x"] else "z")
    other = "z" if order == "x" else "x"
    ratio, taken = (
        roughness[other] / roughness[order],
        f"The cells are read with {order} running fastest",
    )
    if chosen and ratio < 1 / _CLEAR:
        return order, f"{taken}, as chosen, but are smoother with {other} (--cell-order).", True
    if chosen or max(roughness.values()) == 1e-9:
        return order, f"{taken}{', as chosen' * bool(chosen)}.", False
    if ratio > _CLEAR:
        why = f"since neighbours differ {min(ratio, 999):.3g} times as much the other way"
        return order, f"{taken}, {why} (--cell-order changes that).", False
    if len(places := _ore_by_order(shape, arrays, centres)) < 2:
        return order, f"{taken}; the other order gives the same model.", False
    answers = {f"{each} runs fastest: ore at {places[each]}": {"cell_order": each} for each in "xz"}
    raise Question(
        "The OMF file does not say in which order it lists its cells, and its figures are as "
        "smooth either way. The wrong order puts the ore in the wrong place. With x running "
        f"fastest, as OMF's own converter has it, '{telling[0][0]}' is highest around "
        f"{places['x']}. With z running fastest, it is highest around {places['z']}. Compare these "
        "with your own model, and choose one (--cell-order x or z).",
        answers,
    )


def _ore_by_order(shape: Shape, arrays: list[np.ndarray], centres: Centres) -> dict[str, str]:
    """Where the first array's highest cells lie in each order; nothing if the order is idle."""
    if all(np.array_equal(e.reshape(shape), e.reshape(shape, order="F")) for e in arrays):
        return {}
    highest = np.flatnonzero(arrays[0] >= np.quantile(arrays[0], 0.99))
    return {
        order: "x {:,.0f}, y {:,.0f}, z {:,.0f}".format(*centres(order, highest).mean(axis=0))
        for order in "xz"
    }


def _evened(values: np.ndarray) -> np.ndarray:
    """From 0 to 1, so that neither a code for no data nor an outlier outweighs the rest."""
    known = np.where((values > 0) & (values < 1e15), values, 0).astype(np.float32)
    solid = known[known > 0]
    top = np.quantile(solid[:: len(solid) // 100_000 + 1], 0.995) if len(solid) else 1
    return np.minimum(known / top, 1)


def _roughness(cells: np.ndarray) -> float:
    """The sum of the differences between neighbours."""
    return float(sum(np.abs(np.diff(cells, axis=axis)).sum(dtype=float) for axis in range(3)))
