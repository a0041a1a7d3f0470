"""R13: every drawpoint of a cluster gives the same share of its tonnes in each period.

It needs no row: the solvers see only the cluster, whose draw is then shared out.
"""

import numpy as np

from cavesched.scheduling.rules.rule import Rule


def shared_out(draw: np.ndarray, labels: np.ndarray, tonnes: np.ndarray) -> np.ndarray:
    """The units' draw by drawpoint. `labels` and `tonnes` are each drawpoint's unit and tonnes."""
    return (draw / np.bincount(labels, tonnes)[:, None])[labels] * tonnes[:, None]


RULE = Rule("R13")
