import errno
import os
from pathlib import Path
from textwrap import dedent, indent

import pytest
from hypothesis import HealthCheck, settings

from cavesched import solve, suggest
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.processes import end_idle

# --quick leaves these out. They draw pages, or start servers or many solves.
SLOW = (
    "api/", "browser/", "cli/", "dashboard/", "studies/", "inputs/test_geometry",
    "risk/test_files", "gravity/test_files", "gravity/test_verdict",
    "reports/test_board", "reports/test_finance",
    "scheduling/auto/test_kernel_cache", "scheduling/auto/test_method",
    "scheduling/test_diagnosis", "scheduling/test_endings", "scheduling/test_false_bounds",
    "scheduling/test_workers",
)  # fmt: skip


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="about two minutes' worth of the tests")


def pytest_configure(config):
    """EXAMPLES=2000 gives the long run of the property-based tests."""
    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=int(os.environ.get("EXAMPLES", 12 if config.option.quick else 60)),
        suppress_health_check=list(HealthCheck),
    )
    settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    if config.option.quick:
        items[:] = [
            each for each in items if not each.nodeid.removeprefix("tests/").startswith(SLOW)
        ]


@pytest.fixture(scope="session", autouse=True)
def own_data_folder(tmp_path_factory):
    """Servers under test save nothing among the user's own work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CAVESCHED_DATA", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(scope="session")
def small_mine():
    """120 synthetic columns in 24 clusters, and their suggested settings."""
    columns = synthetic_columns(120, seed=5, mean_grade=0.7)
    given = {"clustering.max_clusters": [3, 8, 24], "clustering.max_columns": [60, 20, 7]}
    return columns, suggest(columns, {**given, "solver.gap": 0.05, "economics.opening_cost": 1e5})


@pytest.fixture(scope="session")
def small_schedule(small_mine):
    return solve(*small_mine)


@pytest.fixture
def inject(tmp_path_factory, monkeypatch):
    """Give it code, which each new solver process runs first."""

    def into_workers(code):
        folder = tmp_path_factory.mktemp("fault")
        guard = "import sys\nif 'cavesched.scheduling.worker' in sys.orig_argv:\n"
        (folder / "sitecustomize.py").write_text(guard + indent(dedent(code), "    "))
        monkeypatch.setenv("PYTHONPATH", str(folder))
        end_idle()

    yield into_workers
    end_idle()


@pytest.fixture
def locked(monkeypatch):
    """A set of paths that behave as on Windows while Excel has them open."""
    paths = set()

    def guarded(action):
        def call(*arguments, **options):
            for path in paths.intersection(map(Path, arguments)):
                raise PermissionError(errno.EACCES, "It is used by another process", str(path))
            return action(*arguments, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return paths
