"""The draw zone of one drawpoint in closed form, and the layouts in which zones meet too late.

After a volume V, rock has come from a body of height H = √(V / 2πB), where B is the spread of
the flow. Its radius at a height z is given by r² = 8Bz · ln(H/z).
"""

import numpy as np

from cavesched.mine.columns import DrawColumns

_HIGH = 0.25  # of the mean height of draw


def zone_height(volume: np.ndarray, spread: float) -> np.ndarray:
    return np.sqrt(volume / (2 * np.pi * spread))


def meeting_height(spacing: float, spread: float) -> float:
    """Where the zones of two neighbours first touch. A zone is widest where r² = 8Bz."""
    return spacing**2 / (32 * spread)


def spacing_warnings(columns: DrawColumns, spread: float, is_replayed: bool = False) -> list[str]:
    """For columns whose heights are known."""
    if columns.height is None or len(columns) < 2:
        return []
    height, meet = float(columns.height.mean()), meeting_height(columns.spacing, spread)
    if meet <= _HIGH * height:
        return []
    text = (
        f"At a spacing of {columns.spacing:.3g} m, draw zones meet only {meet:,.0f} m above the "
        f"undercut, and the mean height of draw is {height:,.0f} m. Ore is left standing between "
        "the drawpoints, and waste comes early. Try a closer spacing."
    )
    uncounted = (
        " The schedule does not count that loss; a replay with gravity flow does. This takes the "
        f"spread of the flow as {spread:g} m."
    )
    return [text + uncounted * (not is_replayed)]
