"""Random small mines, for the property-based tests."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from cavesched.mine.history import CLOSED, OPEN
from cavesched.settings.parts import Parts
from tests.mines import BASE, columns_of, dated, stacked, worked


@st.composite
def random_mines(draw, most_columns=7, most_periods=6):
    """Columns, a scenario and unit labels. Roughly two in three have a schedule."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, periods = (
        int(random.integers(1, most_columns + 1)),
        int(random.integers(1, most_periods + 1)),
    )
    cells = random.permutation(12)[:count]
    tonnes = random.choice([80, 250, 400, 700, 1000, 1300], count) * random.choice([1, 1.07], count)
    grade = random.uniform(0.2, 1, count).round(2)
    value = (tonnes * (grade - random.choice([0, 0.4, 0.6])) * 100).round()
    columns = columns_of(np.c_[cells % 3, cells // 3] * 10, tonnes, grade, value)

    def sometimes(chance, choices):
        if random.random() > chance:
            return None
        picks = random.choice(choices, random.integers(1, 4)).tolist()
        return picks if random.random() < 0.4 else picks[0]

    level, up = (
        random.choice(["drawpoint", "cluster"], p=[0.75, 0.25]),
        random.choice([0.2, 0.4, 0.7]),
    )
    changes = {
        "economics.discount_rate": random.choice([0, 0.1, 0.3]),
        "economics.opening_cost": random.choice([0, 0, 4000.0]),
        "advance.azimuth": random.choice([0, 45, 100, 270.0]),
        "advance.front_angle": random.choice([180, 110.0]),
        "curve.max_rate": random.choice([100, 220, 400.0]),
        "curve.ramp_up_end": up,
        "curve.ramp_down_start": random.choice([up, 0.85, 1]),
        "curve.max_life": int(random.integers(1, 6)),
        "curve.min_depletion": random.choice([0, 0, 0.4, 0.8, 1]),
        "production.periods": periods,
        "production.open_all": bool(random.random() < 0.4),
        "production.min_tonnes": sometimes(0.25, [0, 90, 150, 240]),
        "production.max_tonnes": sometimes(0.7, [250, 330, 520, 800]),
        "production.min_grade": sometimes(0.3, [0.3, 0.45, 0.55]),
        "production.max_grade": sometimes(0.2, [0.6, 0.7, 0.85]),
        f"production.{level}s.max_active": sometimes(0.5, [1, 2, 3, 4]),
        f"production.{level}s.max_new": sometimes(0.5, [0, 1, 1, 2, 2]),
        f"production.{level}s.min_new": sometimes(0.15, [0, 0, 1]),
        "solver.level": str(level),
    }
    labels = np.arange(count) // (2 if level == "cluster" else 1)
    return columns, BASE.updated(changes), labels


@st.composite
def badly_scaled_mines(draw, most_columns=7, most_periods=6):
    """Columns from a thousandth to a thousand times the usual size, often to be drawn in full."""
    columns, scenario, labels = draw(random_mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    mine = 10 ** random.uniform(-1, 4)
    size = mine * np.where(random.random(count) < 0.4, 10 ** random.uniform(-3, 3, count), 1)
    worth = np.where(random.random(count) < 0.2, 10 ** random.uniform(-2, 2, count), 1)
    changes = {"curve.min_depletion": random.choice([0, 0.8, 1, 1])}
    for key in (
        "curve.min_rate", "curve.max_rate", "production.min_tonnes", "production.max_tonnes",
        "economics.opening_cost",
    ):  # fmt: skip
        if (value := scenario.get(key)) is not None:
            changes[key] = (np.array(value) * mine).tolist()
    columns = replace(columns, tonnes=columns.tonnes * size, value=columns.value * size * worth)
    return columns, scenario.updated(changes), labels


def random_profiles(random, held, most_slices):
    """Tonnes and grades of slices that rise, fall, have one rich band, or do anything."""
    shape = len(held), most_slices
    real = np.arange(most_slices) < random.integers(1, most_slices + 1, (len(held), 1))
    parts = random.uniform(0.3, 1, shape) * real
    grade = random.uniform(0, 1.2, shape).round(2)
    for row, kind in zip(grade, random.integers(0, 4, len(held)), strict=True):
        band = np.where(np.arange(most_slices) == random.integers(most_slices), 1.5, 0.05)
        row[:] = (np.sort(row), np.sort(row)[::-1], band, row)[kind]
    return parts * (held / parts.sum(axis=1))[:, None], grade * real


@st.composite
def sliced_mines(draw, most_columns=5, most_periods=5, mines=random_mines):
    """Mines with grade by height. Some have values that do not follow the grade."""
    columns, scenario, labels = draw(mines(most_columns, most_periods))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    tonnes, grade = random_profiles(random, columns.tonnes, 4)
    worth = (grade - random.choice([0, 0.4, 0.6])) * 100
    if random.random() < 0.25:
        worth = random.normal(10, 40, grade.shape)
    height = random.choice([None, None, 15, 25])
    return (
        stacked(columns, tonnes, grade, worth),
        scenario.updated({"curve.min_height": height}),
        labels,
    )


def badly_scaled_sliced_mines(most_columns=5, most_periods=5):
    return sliced_mines(most_columns, most_periods, badly_scaled_mines)


CONTROLS = ("R14", "R15", "R16", "R17")


@st.composite
def controlled_mines(draw, rules, most_columns=5, most_periods=5, mines=random_mines):
    """Mines under these of R14 to R17, with areas and heights that differ."""
    columns, scenario, labels = draw(mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    area = random.choice([100.0, 100, 70, 140], count) if random.random() < 0.6 else None
    height = random.uniform(10, 40, count) if columns.height is None else columns.height
    changes, low = {}, scenario.curve.min_rate
    if "R14" in rules:
        by, unit = (
            random.choice(["share", "height"]),
            random.choice(["t/day", "t/m2/day", "mm/day"]),
        )
        starts = np.sort(random.choice([0.15, 0.3, 0.5, 0.8], random.integers(3), replace=False))
        tonnes = {"t/day": 1, "t/m2/day": 100, "mm/day": np.median(columns.tonnes / height) / 1000}
        changes["curve.table"] = {
            "by": str(by),
            "unit": str(unit),
            "starts": (np.r_[0, starts] * (30 if by == "height" else 1)).tolist(),
            "rates": (random.uniform(0.8, 5, len(starts) + 1) * low / 365 / tonnes[unit]).tolist(),
            "opening_share": random.choice([1, 0.5]),
        }
    if "R15" in rules:  # it needs lives of three periods or more, and neighbours
        changes["curve.max_draw_ratio"] = random.choice([1, 1.1, 1.3, 2])
        changes["curve.max_life"] = max(scenario.curve.max_life, 3)
        changes["production.periods"] = max(most_periods - int(random.integers(2)), 3)
        changes["advance.adjacency_radius"] = 23
    if "R16" in rules:
        changes["advance.max_lead"] = random.choice([0, 4, 12.0])
        changes["advance.adjacency_radius"] = 23 if "R15" in rules else random.choice([5, 11.0])
    if "R17" in rules:
        changes["production.max_new_area"] = [None, 150, 240, [300, 140]][random.integers(4)]
        changes["production.min_new_area"] = [None, None, [100, 0], [0, 70, 0]][random.integers(4)]
        changes["production.max_area_change"] = [None, 40, 100, 170][random.integers(4)]
    return replace(columns, area=area, height=height), scenario.updated(changes), labels


PARTS = ("R18", "R19", "money")


@st.composite
def project_mines(draw, parts, most_columns=5, most_periods=5, mines=random_mines):
    """Mines with these of sectors, groups and money. Clusters may straddle groups."""
    columns, scenario, labels = draw(mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    rock = columns.slices or columns
    further = {name: random.uniform(0, 1, rock.grade.shape).round(2) for name in ("As", "Mo")}
    if columns.slices:
        columns = columns.with_slices(replace(rock, by_products=further))
    else:
        columns = replace(columns, by_products=further)
    sector = random.choice(["A", "B", "C"], count)[labels]
    named = {"sector": sector, "drive": random.choice(["1", "2"], count)}
    changes = {}

    def one(*choices):
        return choices[random.integers(len(choices))]

    if "R18" in parts:
        names = random.permutation(np.unique(sector)).tolist()
        changes["sectors"] = {
            name: {
                "azimuth": one(None, 0, 200),
                "max_lead": one(None, None, 4),
                "first_period": one(None, None, 2, 3),
                "after": [each for each in names[:at] if random.random() < 0.5],
            }
            for at, name in enumerate(names)
        }
    if "R19" in parts:
        limits = [
            {"max_tonnes": one(130, 250, [200, 400])},
            {"max_tonnes": 300, "min_tonnes": one([0, 60, 0], [40, 0])},
            {"max_grade": one(0.45, [0.7, 0.55]), "metal": "As"},
            {"min_grade": one(0.4, 0.55), "metal": one(None, "Mo")},
            {"max_new_area": one(110, [220, 150]), "min_new_area": one(0, 0, [0, 50, 0])},
            {"max_active": one(1, 2, [1, 3]), "min_active": one(0, 0, [0, 1, 0])},
        ]
        scopes = [{}, {"column": "drive"}, {"column": "drive", "name": str(named["drive"][0])}]
        changes["groups"] = [one(*scopes) | one(*limits) for _ in range(random.integers(1, 4))]
    if "money" in parts:
        terms = {"price_unit": "t", "selling_cost": 500}
        product = {**terms, "metal": "Mo", "price": one(3e3, [500, 9e3, 2e3])}
        changes["economics"] = scenario.economics.to_dict() | terms
        changes["economics"] |= {
            "value_from": one("prices", "prices", "file"),
            "price": one(8e3, [3e3, 6e3, 14e3, 8e3], [15e3, 5e3]),
            "by_products": one([], [product]),
            "royalty": one(None, 0.2),
            "fixed_cost": one(None, 2e3, 6e3, 15e3),
        }
    area = np.full(count, 100.0) if columns.area is None else columns.area
    return replace(columns, labels=named, area=area), scenario.updated(changes), labels


@st.composite
def working_mines(draw, most_columns=5, most_periods=4, mines=random_mines):
    """With a history that keeps no rule: out of order, with breaks, too little and too much."""
    columns, scenario, _ = draw(mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    past = int(random.integers(1, 4))
    shares = random.choice([0, 0.02, 0.1, 0.1, 0.2, 0.3, 0.55], (count, past))
    tonnes = shares * columns.tonnes[:, None] * (random.random((count, 1)) < 0.6)
    changes = {
        "solver.level": "drawpoint",
        "production.drawpoints": scenario.counts.to_dict(),
        "production.periods": scenario.production.periods + past,
        "curve.max_life": scenario.curve.max_life + int(random.integers(3)),
    }
    status = random.choice([0, OPEN, CLOSED], count, p=[0.7, 0.2, 0.1])
    return worked(columns, tonnes, status), scenario.updated(changes), np.arange(count)


SHAPES = ("R21", "R22", "R23", "R24")


@st.composite
def shaped_mines(draw, rules, most_columns=5, most_periods=5, mines=random_mines):
    """Mines under these of R21 to R24. Their opening dates may contradict each other."""
    columns, scenario, labels = draw(mines(most_columns, most_periods))
    random, count = np.random.default_rng(draw(st.integers(0, 2**32))), len(columns)
    changes = {"advance.adjacency_radius": random.choice([15, 23, 32.0])}
    if columns.height is None:
        columns = replace(columns, height=random.uniform(10, 40, count))
    if "R21" in rules:
        changes["curve.max_height_step"] = random.choice([1.5, 4, 8, 15])
    if "R22" in rules:
        changes["curve.min_active_neighbours"] = int(random.choice([1, 1, 2, 3]))
    if "R23" in rules:
        first = columns.past + random.choice([1, 1, 1, 2, 2, 3], count)
        due = [int(each + random.integers(3)) if random.random() < 0.3 else None for each in first]
        columns = dated(columns, first.tolist(), due)
    if "R24" in rules:
        sector = columns.labels.get("sector", random.choice(["A", "B"], count)[labels])
        columns = replace(columns, labels=columns.labels | {"sector": sector})
        given = scenario.updated({"sectors": scenario.to_dict().get("sectors", {})})
        names = Parts(columns, given).names
        changes["sectors"] = given.to_dict()["sectors"]
        for at, name in enumerate(names):
            changes[f"sectors.{name}.under"] = [e for e in names[:at] if random.random() < 0.8]
    return columns, scenario.updated(changes), labels
