"""In which order a grid's cells are listed.

OMF's documentation has the third axis run fastest, but some packages write the first fastest, and
the file does not say which. Totals are the same either way. Rock is continuous, so the right order
is the one in which neighbours are alike.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cavesched.inputs.names import understand

_CLEAR = 1.15  # the wrong order is at least this much rougher
_MOST_ARRAYS = 3


def cell_order(
    shape: tuple[int, int, int],
    attributes: Sequence[tuple[str, Callable[[int], np.ndarray]]],
    chosen: str | None,
) -> tuple[str, str, bool]:
    """'x' or 'z' for the fastest axis, what to say of it, and whether that is a doubt."""
    telling = sorted(
        attributes, key=lambda each: understand(each[0]).role not in ("grade", "density")
    )
    roughness, count = {"z": 1e-9, "x": 1e-9}, shape[0] * shape[1] * shape[2]
    for _, first in telling[:_MOST_ARRAYS] if sorted(shape)[1] > 1 else ():
        values = _evened(first(count))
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
    return (
        order,
        f"{taken}, as OMF's documentation has it, but some packages write x fastest, and these "
        "figures cannot tell which. The wrong order puts the ore in the wrong place. Compare the "
        "block model's plan and section with your own, and choose one (--cell-order z or x).",
        True,
    )


def _evened(values: np.ndarray) -> np.ndarray:
    """From 0 to 1, so that neither a code for no data nor an outlier outweighs the rest."""
    known = np.where((values > 0) & (values < 1e15), values, 0).astype(np.float32)
    solid = known[known > 0]
    top = np.quantile(solid[:: len(solid) // 100_000 + 1], 0.995) if len(solid) else 1
    return np.minimum(known / top, 1)


def _roughness(cells: np.ndarray) -> float:
    """The sum of the differences between neighbours."""
    return float(sum(np.abs(np.diff(cells, axis=axis)).sum(dtype=float) for axis in range(3)))
