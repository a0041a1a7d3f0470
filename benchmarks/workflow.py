"""Time the steps around the solver: python -m benchmarks.workflow [PART…]; see `main`."""

import json
import multiprocessing
import os
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import omf
import pandas as pd
import pyarrow
import pyarrow.csv

import cavesched
from benchmarks import deposits
from benchmarks.measuring import heading, peak_megabytes, row, timed
from cavesched.clustering.steps import cluster
from cavesched.mine.synthetic import synthetic_blocks, with_realisations, with_traits
from cavesched.reports.csv_files import columns_csv
from cavesched.reports.folder import data_copies
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario_file import scenario_text

_COMMAND = (sys.executable, "-m", "cavesched")
_WITH_TRAITS = (
    "--map=category=RESCAT", "--map=recovery=Cu_rec", "--map=recovery_Au=Au_rec",
    "--map=mined=MINED", "--set=reserves.measured=1", "--set=reserves.indicated=2",
    "--set=reserves.inferred=3", "--set=air_above=true",
    '--set=economics.penalties=[{metal="As",grade_unit="ppm",cost=3000}]',
)  # fmt: skip
_SIMULATED = """format = 3
[data]
block_model = "model.csv"
[reading]
{reading}
[finance]
construction_years = 3
capital = [1e9, 2e9, 1e9]
tax_rate = 0.27
[solver]
method = "sequence"
level = "drawpoint"
"""


def clustering(folder: Path) -> None:
    heading("columns", "clusters", "time (s)", "peak memory (MB)")
    for times in (1, 10):
        columns, scenario = deposits.scaled(times, "cluster")
        start = time.monotonic()
        count = len(cluster(columns, scenario))
        seconds = time.monotonic() - start
        row(
            f"{len(columns):,}",
            f"{count:,}",
            f"{seconds:.2f}",
            f"{peak_megabytes(os.getpid()):,.0f}",
        )


def blocks(folder: Path) -> None:
    """The last model also has categories, two recoveries, mined-out rock and a penalty."""
    heading("blocks", "format", "file (MB)", "`cavesched columns` (s)", "peak memory (MB)")
    plain = [(70, "csv"), (140, "csv"), (224, "csv"), (244, "omf")]
    for side, suffix, traits in (*((*each, False) for each in plain), (224, "csv", True)):
        path = folder / f"model.{suffix}"
        with multiprocessing.get_context("spawn").Pool(1) as pool:  # keeps this process small
            pool.apply(_write_model, (path, side, traits))
        options = ["--out", str(folder / "columns.csv"), *_WITH_TRAITS * traits]
        seconds, memory = timed([*_COMMAND, "columns", path, *options])
        row(
            f"{side * side * 100:,}",
            suffix.upper() + ", with categories and the rest" * traits,
            f"{path.stat().st_size / 2**20:.0f}",
            f"{seconds:.1f}",
            f"{memory:,.0f}",
        )


def _write_model(path: Path, side: int, traits: bool) -> None:
    shape = (side, side, 100)
    table = synthetic_blocks(shape, size=10)
    table = with_traits(table) if traits else table
    if path.suffix == ".csv":
        pyarrow.csv.write_csv(pyarrow.table(table), path)
        return
    widths = {f"tensor_{axis}": [10.0] * count for axis, count in zip("uvw", shape, strict=True)}
    data = [omf.ScalarData(name=k, array=v, location="cells") for k, v in list(table.items())[3:]]
    model = omf.VolumeElement(name="Model", geometry=omf.VolumeGridGeometry(**widths), data=data)
    omf.OMFWriter(omf.Project(elements=[model]), str(path))


def realisations(folder: Path) -> None:
    """From the start of `cavesched risk` to its files, with no range."""
    heading("realisations", "form", "file (MB)", "`cavesched risk` (s)", "peak memory (MB)")
    for form, count in product(("side by side", "GSLIB grid", "stacked"), (26, 50)):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(_write_realisations, (folder, form, count))
        if not (plan := folder / "run/drawpoint_schedule.csv").exists():
            timed([*_COMMAND, "run", folder / "mine.toml", "--out", plan.parent])
        seconds, memory = timed(
            [*_COMMAND, "risk", folder / "mine.toml", plan, "--out", folder / "risk"]
        )
        size = (folder / "model.csv").stat().st_size / 2**20
        row(count, form, f"{size:,.0f}", f"{seconds:.1f}", f"{memory:,.0f}")


def _write_realisations(folder: Path, form: str, count: int) -> None:
    """Of 500,000 blocks, and their scenario."""
    blocks = synthetic_blocks((100, 100, 50), size=15)
    del blocks["Au (g/t)"]
    table = pd.DataFrame(with_realisations(blocks, count)).sort_values(["Z", "Y", "X"])
    reading, plain = "", pyarrow.csv.WriteOptions(include_header=False)
    with (folder / "model.csv").open("wb") as file:
        if form == "side by side":
            pyarrow.csv.write_csv(pyarrow.table(table.reset_index(drop=True)), file)
        elif form == "stacked":
            file.write(b"X,Y,Z,Density,Cu,Sim\n")
            reading = 'map = { realisation = "Sim" }'
        else:
            grid = f"2 100 100 50 2007.5 7007.5 1207.5 15 15 15 {count}"
            file.write(f"Synthetic\n{grid}\nDensity\nCu\n".encode())
            plain.delimiter = " "
        for number in range(1, count + 1) if form != "side by side" else ():
            own = table[["X", "Y", "Z", "Density (t/m3)", f"Cu_sim{number} (%)"]].assign(Sim=number)
            own = own if form == "stacked" else own.iloc[:, 3:5]
            pyarrow.csv.write_csv(pyarrow.table(own.reset_index(drop=True)), file, plain)
    (folder / "mine.toml").write_text(_SIMULATED.format(reading=reading))


def samples(folder: Path) -> None:
    """5,000 samples of every suggested range. The call is timed apart from the whole command."""
    pyarrow.csv.write_csv(pyarrow.table(synthetic_blocks((89, 79, 32))), folder / "model.csv")
    (path := folder / "mine.toml").write_text(_SIMULATED.format(reading=""))
    columns, scenario = cavesched.load_scenario(path, {"risk.samples": 5_000})
    cavesched.write_results(plan := cavesched.solve(columns, scenario), folder / "run", False)
    heading(
        "drawpoints × periods", "`cavesched.risk` (s)", "`cavesched risk` (s)", "peak memory (MB)"
    )
    start = time.monotonic()
    cavesched.risk(columns, scenario, plan, suggest_ranges=True)
    call = time.monotonic() - start
    options = ["--suggest-ranges", "--set=risk.samples=5000", "--out", str(folder / "risk")]
    whole, memory = timed(
        [*_COMMAND, "risk", path, folder / "run/drawpoint_schedule.csv", *options]
    )
    size = f"{len(columns):,} × {scenario.production.periods}"
    row(size, f"{call:.1f}", f"{whole:.1f}", f"{memory:,.0f}")


def history(folder: Path) -> None:
    """A process that reads draw columns and their daily records, and does no more."""
    heading("daily records", "dates", "file (MB)", "load (s)", "peak memory (MB)")
    for form in ("%Y-%m-%d", "%d/%m/%Y %H:%M:%S"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            count = pool.apply(_write_history, (folder, form))
        code = f"import cavesched; cavesched.load_scenario({str(folder / 'mine.toml')!r})"
        seconds, memory = timed([sys.executable, "-c", code])
        size = (folder / "history.csv").stat().st_size / 2**20
        row(f"{count:,}", f"`{form}`", f"{size:.0f}", f"{seconds:.1f}", f"{memory:,.0f}")


def _write_history(folder: Path, form: str) -> int:
    """Five years of 1,096 drawpoints, each record at a time of its own."""
    columns, scenario = deposits.scaled(1, "drawpoint")
    (folder / "draw_columns.csv").write_bytes(columns_csv(columns))
    (folder / "mine.toml").write_text(scenario_text(scenario, history="history.csv"))
    day, drawpoint = np.indices((1_826, 1_096)).reshape(2, -1)
    random = np.random.default_rng(0)
    seconds = 86_400 * day + random.integers(86_400, size=len(day))
    table = {
        "Drawpoint": columns.ids[drawpoint],
        "Date": (pd.Timestamp("2021-01-01") + pd.to_timedelta(seconds, "s")).strftime(form),
        "Tonnes": random.uniform(0, 60, len(day)).round(2),
    }
    pd.DataFrame(table).to_csv(folder / "history.csv", index=False)
    return len(day)


def sweep(folder: Path) -> None:
    columns, scenario = deposits.scaled(1, "drawpoint")
    (folder / "draw_columns.csv").write_bytes(columns_csv(columns))
    (folder / "mine.toml").write_text(scenario_text(scenario.updated({"solver.gap": 0.03})))
    vary = [
        "--vary",
        "production.max_tonnes=0%,+5%,+10%,+15%",
        "--vary",
        "economics.discount_rate=0.1,0.12",
    ]
    heading("workers", "eight runs (s)", "speed-up")
    first = None
    for workers in ("1", "2"):
        options = ["--out", str(folder / workers), "--workers", workers]
        seconds = timed([*_COMMAND, "sweep", folder / "mine.toml", *vary, *options])[0]
        first = first or seconds
        row(workers, f"{seconds:.1f}", f"{first / seconds:.2f}")


def handover(folder: Path) -> None:
    """From the end of the solve, as summary.json times it, to the exit of `cavesched run`."""
    finance = {"construction_years": 3, "capital": [2e8, 3e8, 2.5e8], "tax_rate": 0.27}
    columns, scenario = next(deposits.projects())
    cases = {
        "clusters": deposits.scaled(1, "cluster"),
        "drawpoints": deposits.scaled(1, "drawpoint"),
        "drawpoints with slices": deposits.scaled(1, "drawpoint", slices=20),
        "sectors and finance": (columns, scenario.updated({"finance": finance})),
    }
    times = "solve (s)", "after the solve (s)", "slowest of 3 (s)"
    heading("run", "drawpoints × periods", "ends at", *times)
    for name, (columns, scenario) in cases.items():
        for file, data in data_copies(Schedule(columns, scenario)).items():
            (folder / file).write_bytes(data)
        text = scenario_text(scenario, slices="slices.csv" if columns.slices else None)
        (folder / "mine.toml").write_text(text)
        size = f"{len(columns):,} × {scenario.production.periods}"
        # A gap of 50 % gives the shortest solve, and one of 0 is never proven.
        for ending, gap in (("its gap", 0.5), ("its time limit", 0)):
            solves, afters = np.transpose([_after_the_solve(folder, gap) for _ in range(3)])
            times = f"{np.median(solves):.1f}", f"{np.median(afters):.2f}", f"{afters.max():.2f}"
            row(name, size, ending, *times)


def _after_the_solve(folder: Path, gap: float) -> tuple[float, float]:
    """Python's own start, before the solve's clock begins, is counted as time after it."""
    limits = ["--set", f"solver.gap={gap}", "--set", f"solver.time_limit={120 if gap else 20}"]
    out = tempfile.mkdtemp(dir=folder)
    whole = timed([*_COMMAND, "run", folder / "mine.toml", "--out", out, *limits])[0]
    solve = json.loads(Path(out, "summary.json").read_bytes())["seconds"]
    return solve, whole - solve


def main() -> None:
    """The parts are named below; `handover`, say, gives that table alone."""
    parts = {
        "handover": handover,
        "clustering": clustering,
        "blocks": blocks,
        "realisations": realisations,
        "samples": samples,
        "history": history,
        "sweep": sweep,
    }
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
