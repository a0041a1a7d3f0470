"""Synthetic block models whose every block is known, and the files that vendors would export."""

import numpy as np
import pandas as pd

from cavesched.footprint.design import suggest_design
from cavesched.footprint.stack import build_stack

ORIGIN = np.array([412_000.0, 7_301_000.0, 300.0])


def boxes(shape, size, seed=0, split=0.0, depth=1, parts=2, gaps=0.0):
    """Centres and sizes along the model's own axes. `split` of the blocks divide, `depth` times."""
    random = np.random.default_rng(seed)
    centres = (np.indices(shape).reshape(3, -1).T + 0.5) * size
    centres = centres[random.random(len(centres)) >= gaps]
    sizes = np.tile(np.array(size, float), (len(centres), 1))
    within = (np.indices([parts] * 3).reshape(3, -1).T + 0.5) / parts - 0.5
    for _ in range(depth):
        cut = random.random(len(centres)) < split
        children = (centres[cut, None] + within * sizes[cut, None]).reshape(-1, 3)
        centres = np.r_[centres[~cut], children]
        sizes = np.r_[sizes[~cut], np.repeat(sizes[cut] / parts, len(within), axis=0)]
    return centres, sizes


def placed(local, rotation=0.0, tilt=0.0):
    """Tilted about the model's y, then turned clockwise, by complex numbers."""
    section = (local[:, 0] + 1j * local[:, 2]) * np.exp(-1j * np.radians(tilt))
    plan = (section.real + 1j * local[:, 1]) * np.exp(-1j * np.radians(rotation))
    return ORIGIN + np.column_stack([plan.real, plan.imag, section.imag])


def exported(local, sizes=None, rotation=0.0, tilt=0.0, decimals=3):
    """The grade rises along each of the model's axes at its own rate, so it tells the position."""
    table = pd.DataFrame(placed(local, rotation, tilt).round(decimals), columns=[*"XYZ"])
    if sizes is not None:
        table[["dX", "dY", "dZ"]] = sizes.round(4)
    return table.assign(Density=2.5, Cu=(0.5 + local @ [0.004, 0.002, 0.001]).round(5))


def stacked(model, **given):
    return build_stack(model, suggest_design(model, given))
