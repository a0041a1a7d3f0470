"""Columns without a role that could hold what is missing, by their names or their figures."""

import re
from collections.abc import Iterator

import numpy as np

from cavesched.common.metal_names import METAL_OF
from cavesched.inputs import numbers
from cavesched.inputs.blocks.lattice import quick_tree
from cavesched.inputs.names import folded, understand, words_of
from cavesched.inputs.records import Records
from cavesched.inputs.telling_names import likely_role

_MOST_COLUMNS = 150
_SIZE = re.compile(
    r"size|siz\b|dim|inc\b|inc[xyz]|len|width|height|thick|extent|tama|^_|^[dsl]_?[xyz]$"
)
_MASS = re.compile(
    r"ton(?!e\b|alit)|mass|weight|peso|wgt|(?<![a-z])(?:[kd]?t|wt|dmt|tms)(?![a-z/])"
)
_SHARE = re.compile(r"topo|partial|parcial|fill|propor|frac|perc|porc|pct|%|factor|share|below")
_WASTE = re.compile("waste|wst|esteril|lastre")
_DENSITY = re.compile(r"dens|(?<![a-z])(?:sg|rho|bd|dbd|den|ds)(?![a-z])|gravit")


def spare_figures(records: Records, index: int, at: np.ndarray) -> np.ndarray:
    """Those of any column for a few records; NaN where a cell has none."""
    cells = records.table.peek(index, records.rows[at])
    return numbers.parse(cells, numbers.decimal_evidence(cells)[0] or "point")[0]


def _spare(records: Records, *named: re.Pattern) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each such column of numbers: its name, a sample of records, and its figures above 0 there.

    Only those whose names match all of `named` are read.
    """
    table, taken = records.table, set(records.roles.columns.values())
    at = np.unique(np.random.default_rng(0).integers(len(records), size=600))
    for index, name in enumerate(table.names[:_MOST_COLUMNS]):
        if index in taken or understand(name).metal is not None or METAL_OF.keys() & words_of(name):
            continue
        if not all(pattern.search(folded(name)) for pattern in named):
            continue
        values = spare_figures(records, index, at)
        if (known := (values > 0) & (values < 1e15)).any():
            yield name, at[known], values[known]


def size_columns(records: Records, centres: np.ndarray) -> list[str]:
    """By its figures, a size is about the distance to the nearest block, and grows with it."""
    tree, names = None, []
    for name, at, values in _spare(records):
        fits = False
        if np.ptp(values) > 0 and len(np.unique(values)) < len(values) / 2:
            tree = tree or quick_tree(centres)
            nearest = tree.query(centres[at], k=[2])[0][:, 0] + 1e-9
            alike = np.ptp(nearest) > 0 and np.corrcoef(np.log([values, nearest]))[0, 1] > 0.4
            fits = alike and 0.15 < np.median(values / nearest) < 12
        if (fits or _SIZE.search(folded(name))) and values.max() <= 1e4:
            names.append(name)
    return names


def mass_columns(records: Records, volume: np.ndarray) -> tuple[list[str], list[str]]:
    """Those that could be tonnes, the heaviest first, and those that could be densities."""
    tonnes, densities = {}, []
    for name, at, values in _spare(records):
        text = folded(name)
        if understand(name).role not in (None, "tonnes", "density"):
            continue
        if _DENSITY.search(text) or (_like_rock(values) and (values % 1).any()):
            densities.append(name)
        elif _MASS.search(text) or _like_rock(values / volume[at], 0.6):
            tonnes[name] = values.sum()
    return sorted(tonnes, key=lambda name: -tonnes[name]), densities


def share_columns(records: Records) -> list[str]:
    """Those that could be the share of each block that is rock."""
    spare = (each for each in _spare(records, _SHARE) if not likely_role(each[0]))
    return [name for name, _, values in spare if values.max() in (1, 100) and np.ptp(values) > 0]


def waste_columns(records: Records) -> list[str]:
    return [name for name, _, _ in _spare(records, _WASTE, _MASS)]


def _like_rock(densities: np.ndarray, partial: float = 0.05) -> bool:
    """`partial` is the share of blocks that may be lighter."""
    low, high = np.quantile(densities, [partial, 0.95])
    return bool(low > 1.5 and high < 5.5)
