"""R7: a unit is active for at most `max_life` periods."""

import numpy as np

from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.rules.rule import Rule


def _printed(m: PrintedModel) -> None:
    """[20] Σ A ≤ max_life.

    It is also stated for each period, as A(t) ≤ Σ Z over the last max_life periods. That follows
    from [14], [15] and [20], and more than halves the time on small cases.
    """
    life = m.problem.units.curves.settings.max_life
    m.linear.each([(a, 1) for a in m.a.T], -np.inf, life)
    for t in range(m.problem.periods):
        recent = m.z[:, max(t - life + 1, 0) : t + 1].T
        m.linear.each([(m.a[:, t], 1), *((z, -1) for z in recent)], -np.inf, 0)


RULE = Rule("R7", printed=_printed)
