"""Small plans for risk studies."""

import numpy as np
import pandas as pd

import cavesched
from cavesched.mine.synthetic import synthetic_blocks, with_realisations, with_traits
from tests.mines import BASE, row_of, stacked

# Three columns of 1,000 t, drawn at 250 t a period for four periods, one after another's start.
DRAWS = pd.DataFrame(
    [(f"D{n}", n + 1 + age, 250) for n in range(3) for age in range(4)],
    columns=["id", "period", "tonnes"],
)
GOLD = {"metal": "Au", "grade_unit": "g/t", "price": 50, "price_unit": "g", "recovery": 0.5}
ROCK = stacked(
    row_of([0] * 3),
    [[500, 500]] * 3,
    [[2.0, 1.0], [1.5, 0.5], [1.0, 1.0]],
    Au=[[0.4, 0.2]] * 3,
    As=[[100, 300]] * 3,
)
PLAIN = BASE.updated(
    {
        "economics": {
            "discount_rate": 0.1,
            "value_from": "prices",
            "price": 5000,
            "price_unit": "t",
            "selling_cost": 500,
            "recovery": 0.8,
            "mining_cost": 8,
            "processing_cost": 12,
        },
        "curve": {
            "min_rate": 250,
            "max_rate": 250,
            "ramp_up_end": 0.5,
            "ramp_down_start": 1,
            "max_life": 4,
        },
    }
)
FINANCE = {
    "construction_years": 2,
    "capital": [20e3, 15e3],
    "tax_rate": 0.3,
    "depreciation_years": 3,
}
RICH = PLAIN.updated(
    {
        "economics.price": [6000, 5500, 5000],
        "economics.by_products": [GOLD | {"selling_cost": 2}],
        "economics.penalties": [{"metal": "As", "grade_unit": "ppm", "cost": 4000}],
        "economics.royalty": 0.04,
        "economics.fixed_cost": 900,
        "economics.opening_cost": 700,
        "finance": FINANCE,
    }
)
TONNES = np.array([250, 500, 750, 750, 500, 250])
COPPER = np.array([5, 8.75, 8.75, 6.25, 3.75, 2.5])  # tonnes of it
DISCOUNT = 1.1 ** -np.arange(1, 7)


def risk(scenario=PLAIN, columns=ROCK, draws=DRAWS, **ranges):
    return cavesched.risk(columns, scenario.updated({"risk": ranges or None}), draws)


def outcome(evaluation):
    return evaluation.finance.npv if evaluation.finance else evaluation.npv


COUNT = 4
TRAITS = {"category": "RESCAT", "recovery": "Cu_rec", "mined": "MINED"}


def simulated_table(shape=(9, 8, 12)):
    return pd.DataFrame(with_realisations(with_traits(synthetic_blocks(shape)), COUNT))


def simulated_mine(path, design=None, given=None, **reading):
    """Draw columns and their scenario, for a conventional schedule unless `given` otherwise."""
    columns = cavesched.build_footprint(cavesched.read_block_model(path, **reading), design)
    quick = {"solver.method": "sequence", "solver.level": "drawpoint"}
    return columns, cavesched.suggest(columns, quick | (given or {}))
