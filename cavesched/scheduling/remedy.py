"""What a diagnosis is made of."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """Why no schedule exists, by the dotted key of a setting, and what to do about it.

    `changes` holds new values by dotted key. It is `verified` once they have given a schedule.
    The `message` is then its `cause`, followed by all that they change (`changes.py`).
    `npv` is that of an audited schedule from a brief solve with them, and `bound` is that solve's.
    `flows` holds that schedule's cash and its tonnes by period, for capital and tax.
    """

    setting: str
    periods: list[int]
    message: str
    changes: dict[str, Any] = field(default_factory=dict)
    verified: bool = False
    npv: float | None = None
    bound: float | None = None
    cause: str = ""
    flows: list[list[float]] | None = None
