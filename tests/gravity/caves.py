"""Small caves, and plans for them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

import cavesched
from cavesched.footprint.overburden import rock_in_slices
from cavesched.gravity.replay import replay
from cavesched.gravity.setup import set_up
from cavesched.gravity.standing import Standing
from cavesched.settings.flow import FlowSettings
from tests.mines import columns_of, stacked
from tests.risk.plans import PLAIN

PER_METRE = 1000.0  # tonnes, over 400 m²
WHOLE_CELLS = {"opening": 200}
POOL = ThreadPoolExecutor(2)
TERMS = PLAIN.updated({"advance.adjacency_radius": 30, "production.periods": 8})


def grid(across, along=None, spacing=20.0):
    return np.indices((across, along or across)).reshape(2, -1).T * spacing


def cave(xy, grades, thickness=20.0, tonnes=None, **more):
    """Each column has these grades from the undercut up, unless they are given by drawpoint."""
    grades = np.broadcast_to(grades, (len(xy), np.shape(grades)[-1]))
    tonnes = np.broadcast_to(PER_METRE * thickness if tonnes is None else tonnes, grades.shape)
    ones = np.ones(len(xy))
    return stacked(columns_of(xy, ones, ones, ones), tonnes, grades, thickness=thickness, **more)


def two_lifts(upper, lower, across=3):
    """The lower one's columns reach the undercut of the upper."""
    count, xy = across**2, grid(across)
    both = cave(np.r_[xy, xy], np.repeat([upper, lower], count, axis=0))
    sector = np.repeat(["Upper", "Lower"], count)
    undercut = np.repeat([500.0, 500 - 20 * len(lower)], count)
    return replace(both, labels={"sector": sector}, undercut=undercut)


def setup_of(columns, tonnes, **settings):
    standing = Standing(columns, rock_in_slices(columns))
    return set_up(standing, tonnes.sum(axis=1), FlowSettings(**settings))


def tally_of(columns, tonnes, pool=POOL, **settings):
    return replay(setup_of(columns, tonnes, **settings), tonnes, pool).tally


def table_of(columns, tonnes):
    row, period = np.nonzero(tonnes)
    return pd.DataFrame(
        {"id": columns.ids[row], "period": period + 1, "tonnes": tonnes[row, period]}
    )


def flow_of(columns, tonnes, scenario=TERMS, **settings):
    if columns.labels:
        scenario = scenario.updated({"sectors": {}})
    return cavesched.flow(columns, scenario.updated({"flow": settings}), table_of(columns, tonnes))
