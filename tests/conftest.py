import os

import pytest
from hypothesis import HealthCheck, settings

from cavesched import solve, suggest
from cavesched.synthetic import synthetic_columns

# EXAMPLES=2000 gives the long run of the property-based tests.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def small_mine():
    """120 synthetic columns in 24 clusters, and their suggested settings."""
    columns = synthetic_columns(120, seed=5, mean_grade=0.7)
    given = {"clustering.max_clusters": [3, 8, 24], "clustering.max_columns": [60, 20, 7]}
    return columns, suggest(columns, {**given, "solver.gap": 0.05, "economics.opening_cost": 1e5})


@pytest.fixture(scope="session")
def small_schedule(small_mine):
    return solve(*small_mine)
