import pytest

from tests.dashboard.desk import Desk


@pytest.fixture
def desk(monkeypatch, tmp_path):
    monkeypatch.setenv("CAVESCHED_DEBUG", "1")
    monkeypatch.setenv("CAVESCHED_DATA", str(tmp_path))
    planner = Desk()
    yield planner
    planner.stop_server()
