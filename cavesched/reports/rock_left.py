"""The rock that a plan leaves, as a table that cavesched reads again."""

import io
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.csv

from cavesched.common.errors import InputError
from cavesched.common.safe_text import to_cell
from cavesched.footprint.depletion import columns_left
from cavesched.footprint.deposit import Deposit, model_of
from cavesched.mine.blocks import BlockModel
from cavesched.mine.makeup import CODE
from cavesched.mine.reserves import UNSET
from cavesched.reports.contents import DrawnPlan, drawn_by
from cavesched.reports.csv_files import columns_csv, csv_bytes, slices_table
from cavesched.reports.flow.report import FlowReport
from cavesched.settings.reading import BY_PRODUCT, CATEGORY, RECOVERY, RECOVERY_OF
from cavesched.settings.scenario import Scenario


def rock_left_csv(
    schedule: DrawnPlan, deposit: Deposit | None, gone: np.ndarray | None = None
) -> bytes:
    """Of the whole `deposit` that its columns were cut from, or else of those columns.

    `gone` is the tonnes of each slice that gravity flow draws.
    """
    columns, drawn = schedule.columns, drawn_by(schedule) if gone is None else gone
    left = deposit.left(columns, drawn) if deposit else columns_left(columns, drawn)
    if left is None or not left.tonnes.any():
        raise InputError("This plan draws all the rock, so there is none left to write.")
    if isinstance(left, BlockModel):
        return _quickly(_blocks_table(left, schedule.scenario))
    if left.slices is None:
        return columns_csv(left)
    table = slices_table(left, alone=True) | {"slice": np.nonzero(left.slices.real)[1] + 1}
    # A later study chooses its own heights of draw.
    return csv_bytes({k: e for k, e in table.items() if k not in ("drawn", "min_height")}, True)


def rock_left_with_flow(report: FlowReport, deposit: Deposit | None) -> bytes:
    """Of the block model, if the replay was made from that, and else of its slices."""
    model = model_of(report.plan.columns, deposit) if report.study.facts.from_model else None
    if report.study.facts.from_model and model is None:
        raise InputError("This replay was made from a block model. Load that, and replay the plan.")
    return rock_left_csv(report.planned, model, report.study.gone)


def _blocks_table(model: BlockModel, scenario: Scenario) -> dict[str, Iterable]:
    traits, is_rock = model.traits, model.tonnes > 0
    table: dict[str, Iterable] = {
        **{f"{axis} (m)": each for axis, each in zip("xyz", model.centres.T, strict=True)},
        **{f"d{axis} (m)": each for axis, each in zip("xyz", model.sizes.T, strict=True)},
        "tonnes (t)": model.tonnes.round(6),
    }
    for name, grade in model.grades.items():
        unit = f" ({model.units[name]})" * bool(model.units[name])
        header = "grade" if name == model.metal else f"{BY_PRODUCT}{name}{unit}"
        table[header] = np.where(is_rock, grade, 0)
    if traits.origin is not None:
        assigned = (scenario.reserves or UNSET).assigned
        names = [assigned.get(e.removeprefix(CODE), e.removeprefix(CODE)) for e in traits.origins]
        table[CATEGORY] = pa.array([to_cell(each) for each in names]).take(traits.origin)
    table |= {RECOVERY_OF + n if n else RECOVERY: e for n, e in traits.recoveries.items()}
    for name, entry in (("metal", model.metal), ("grade_unit", scenario.economics.grade_unit)):
        table[name] = pa.repeat(to_cell(entry), len(model))
    return table


def _quickly(table: dict[str, Iterable]) -> bytes:
    """A block model may have millions of rows. NaN is an empty cell."""
    cells = {to_cell(name): pa.array(each, from_pandas=True) for name, each in table.items()}
    pyarrow.csv.write_csv(pa.table(cells), buffer := io.BytesIO())
    return buffer.getvalue()
