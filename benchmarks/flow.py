"""Time `cavesched flow`, and halve its cells: python -m benchmarks.flow [SCENARIO…]."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow
import pyarrow.csv

import cavesched
from benchmarks.measuring import heading, row, timed
from cavesched.mine.synthetic import synthetic_blocks, synthetic_columns

_PERIODS, _HALVED_UP_TO = 38, 700  # the latter in drawpoints; larger caves would be coarsened
_OF_A_MODEL = 'format = 3\n[data]\nblock_model = "model.csv"\n[solver]\nmethod = "sequence"\n'


def _synthetic(folder: Path) -> Iterator[tuple[str, Path]]:
    """Scenarios with the same columns and life, and a capacity in step with their size."""
    for count in (300, 625, 1_250, 2_500, 5_000):
        columns = synthetic_columns(count, seed=20, slices=20, mean_grade=0.6)
        given = {"solver.method": "sequence", "solver.level": "drawpoint"}
        given |= {"economics.value_from": "prices"}
        size = {"production.periods": _PERIODS, "production.max_tonnes": columns.tonnes.sum() / 40}
        plan = cavesched.solve(columns, cavesched.suggest(columns, given | size, draw_control=True))
        yield "slices", cavesched.write_results(plan, folder / str(count), False) / "scenario.toml"
    for shape in ((30, 28, 32), (89, 79, 32)):
        pyarrow.csv.write_csv(pyarrow.table(synthetic_blocks(shape)), folder / "model.csv")
        (path := folder / "mine.toml").write_text(_OF_A_MODEL)
        yield "block model", path


def _measure(name: str, scenario: Path, folder: Path) -> None:
    plan = cavesched.solve(*cavesched.load_scenario(scenario))
    draws = cavesched.write_results(plan, tempfile.mkdtemp(dir=folder), False)
    command = [sys.executable, "-m", "cavesched", "flow", str(scenario)]
    command += [str(draws / "drawpoint_schedule.csv"), "--out", str(folder / "flow")]
    seconds, memory = timed(command)
    found, halved = json.loads((folder / "flow/summary.json").read_bytes()), ""
    if len(plan.columns) <= _HALVED_UP_TO:
        timed([*command, f"--set=flow.cell_size={found['cell_size'] / 2}"])
        fine = json.loads((folder / "flow/summary.json").read_bytes())
        halved = f"{100 * (fine['npv'] / found['npv'] - 1):+.2f} % at {fine['cell_size']:g} m"
    row(
        name,
        f"{len(plan.columns):,} × {plan.tonnes.any(axis=0).sum()}",
        f"{found['tonnes'] / 1e6:,.0f}",
        f"{found['cell_size']:g}",
        f"{found['markers'] / 1e6:.1f}",
        f"{seconds:.0f}",
        f"{memory:,.0f}",
        f"{100 * (found['npv'] / found['planned_npv'] - 1):+.1f} %",
        halved,
    )


def main() -> None:
    heading(
        "mine", "drawpoints × periods", "ore (Mt)", "cells (m)", "markers (millions)", "time (s)",
        "peak memory (MB)", "NPV with flow", "NPV with finer cells",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        given = [(Path(each).stem, Path(each)) for each in sys.argv[1:]]
        for name, scenario in given or _synthetic(Path(folder)):
            _measure(name, scenario, Path(folder))


if __name__ == "__main__":
    main()
