"""How draw columns came about. It bears on no schedule, and on no hash of a run."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Origin:
    """`slices` and `layout` name the files of the slices and of the planner's own drawpoints.

    `layout` is None for a regular layout, and empty where the file's name is not known. `design`
    holds, as plain values, the settings that cut the columns from a block model or from slices. It
    is true only of columns whose `ground_fingerprint` is `ground`.

    `deposit` is the hash of the block model or slices that they were cut from. The columns are
    `regraded` if they are those of a plan, with the grades of a design that would cut others.

    `scan` has a row for each undercut elevation that was tried: the elevation, and its best
    footprint's quick NPV, undiscounted net value and tonnes.
    """

    slices: str = ""
    layout: str | None = None
    design: dict[str, Any] | None = None
    ground: str = ""
    deposit: str = ""
    regraded: bool = False
    scan: list[list[float]] | None = None
