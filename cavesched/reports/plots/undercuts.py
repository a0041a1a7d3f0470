"""What the best footprint at each undercut elevation is worth, and holds."""

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.reports import colours
from cavesched.reports.plots.diagram import Axis, Diagram, Entry, Trace, traced, upright
from cavesched.reports.plots.plot import NO_CAPITAL_OR_TAX, scaled

QUICK_SCHEDULE = (
    "The quick schedule opens each elevation's best footprint in a straight line, at one pace. It "
    "only ranks the elevations: its NPV is no estimate of a plan's."
)
_BEYOND = 2  # elevations that do not pay are shown, on either side of those that do


def scan_diagrams(columns: DrawColumns, currency: str) -> list[Diagram]:
    """The quick NPV, the net value and the tonnes. There are none for columns without a scan."""
    if not columns.origin.scan or columns.undercut is None:
        return []
    scan = np.array(columns.origin.scan)
    if len(pays := np.flatnonzero(scan[:, -1])):
        scan = scan[max(pays[0] - _BEYOND, 0) : pays[-1] + _BEYOND + 1]
    elevation, *figures = scan.T
    used = float(columns.undercut[0])
    x = Axis.around("Undercut elevation (m)", np.r_[elevation, used])._replace(has_grid=False)
    names = {"NPV of a quick schedule": currency, "Undiscounted net value": currency, "Ore": "t"}
    key = [
        Entry("Best footprint", colours.BLUE, "line"),
        Entry("Elevation in use", colours.VERMILION, "line"),
    ]
    diagrams = []
    for (title, base_unit), values in zip(names.items(), figures, strict=True):
        divisor, unit = scaled(np.abs(values).max(), base_unit)
        y = Axis.around(f"{title} ({unit})", values / divisor, from_zero=True)
        marks = traced("", x, y, [Trace(key[0].name, elevation, values / divisor, colours.BLUE)])
        layers = [*marks.layers, upright([used], y, colours.VERMILION, 2)]
        note = NO_CAPITAL_OR_TAX * (title != "Ore")
        diagrams.append(Diagram(f"{title} by elevation", x, y, layers, key, note, height=260))
    return diagrams
