"""The synthetic examples and the templates that the Data page offers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cavesched.dashboard.widgets.labels import PUBLICATION
from cavesched.mine.synthetic import (
    synthetic_blocks,
    synthetic_columns,
    with_categories,
    with_realisations,
)
from cavesched.reports.csv_files import csv_bytes, slices_csv


def _sliced(count: int, slices: int, **shape: Any) -> bytes:
    columns = synthetic_columns(count, slices=slices, **shape)
    return slices_csv(replace(columns, min_height=100.0), alone=True)


# Each example's file name, its help text and its content.
EXAMPLES: dict[str, tuple[str, str, Callable[[], bytes]]] = {
    "Small mine": (
        "synthetic-300-columns.csv",
        "300 synthetic draw columns of 20 slices: quick to try things on.",
        lambda: _sliced(300, 20, seed=2, mean_grade=0.7, elongation=1.2),
    ),
    "Full-size mine": (
        "synthetic-2487-columns.csv",
        "2,487 synthetic draw columns of 20 slices, with 803 Mt at 0.36 % copper. Those are the "
        f"totals of the case study in {PUBLICATION}",
        lambda: _sliced(2_487, 20, seed=1),
    ),
    "Very large mine": (
        "synthetic-25000-columns.csv",
        "25,000 synthetic draw columns of 10 slices, to see how the largest mines run.",
        lambda: _sliced(25_000, 10, seed=3),
    ),
    "Block model": (
        "synthetic-porphyry.csv",
        "A synthetic copper-gold porphyry of 56,320 blocks, in which to find the footprint. It "
        "has resource categories, and 20 synthetic realisations for the Risk page.",
        lambda: csv_bytes(with_realisations(with_categories(synthetic_blocks())), exact=True),
    ),
}


TEMPLATE = (
    b"id,x (m),y (m),tonnes (t),grade (%),value,height (m)\n"
    b"DP001,1000,5000,310000,0.62,7060000,440\n"
    b"DP002,1018,5000,325000,0.58,6500000,460\n"
    b"DP003,1000,5015,298000,0.55,5350000,425\n"
    b"DP004,1018,5015,305000,0.49,4210000,435\n"
)


SLICE_TEMPLATE = (
    b"id,height (m),tonnes (t),grade (%),value\n"
    b"DP001,220,155000,0.74,4810000\nDP001,440,155000,0.50,2250000\n"
    b"DP002,230,162500,0.68,4370000\nDP002,460,162500,0.48,2130000\n"
    b"DP003,212.5,149000,0.66,3800000\nDP003,425,149000,0.44,1550000\n"
    b"DP004,217.5,152500,0.57,2950000\nDP004,435,152500,0.41,1260000\n"
)
