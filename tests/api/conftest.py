import pytest

from tests.bodies import two_bodies

MINE = """format = 3
[data]
block_model = "model.csv"
{data}
[solver]
method = "sequence"
level = "drawpoint"
{more}
"""


@pytest.fixture
def mine(tmp_path):
    """Writes a scenario of two ore bodies, with `more` tables and more lines under `data`."""
    (tmp_path / "model.csv").write_bytes(two_bodies())

    def write(more="", data="", name="mine.toml"):
        (tmp_path / name).write_text(MINE.format(more=more, data=data))
        return tmp_path / name

    return write
