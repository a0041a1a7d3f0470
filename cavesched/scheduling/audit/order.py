"""The audit of when units open and draw: R5, R6, R16, R18 and R20."""

import numpy as np

from cavesched.mine.history import CLOSED
from cavesched.scheduling.audit.ledger import Ledger


def check_order(ledger: Ledger) -> None:
    """Only new openings are bound, and nothing waits for a drawpoint that is closed."""
    columns, parts, labels = ledger.columns, ledger.parts, ledger.labels
    start = np.where(ledger.opens.any(axis=1), ledger.opens.argmax(axis=1), np.inf)
    if columns.history:
        start[columns.history.begun] = -np.inf
    is_new, unit = np.isfinite(start), np.arange(len(start))
    period = np.where(is_new, start, 0).astype(int)
    position, sectors = np.zeros((2, len(start)))
    for name, (rows, advance) in zip(parts.names, parts.fronts, strict=True):
        xy, (own, within) = columns.xy[rows], np.unique(labels[rows], return_inverse=True)
        offset = xy - (xy.mean(axis=0) if advance.start is None else advance.start)
        east, north = np.sin(np.radians(advance.bearing)), np.cos(np.radians(advance.bearing))
        along, across = offset @ [east, north], offset @ [north, -east]
        reached = along + np.abs(across) * np.tan(np.radians(90 - advance.front_angle / 2))
        position[own] = np.bincount(within, reached) / np.bincount(within)
        sectors[own] += 1
        if advance.max_lead is not None:
            _check_lead(ledger, own, start[own], position[own], advance.max_lead)
        if sector := (ledger.scenario.sectors or {}).get(name):
            awaited = np.isin(parts.names, sector.after or ())[parts.sector]
            free = start[labels[awaited]].max(initial=(sector.first_period or 1) - 1)
            facts = "period", is_new[own] & (start[own] < free), start[own] + 1, free + 1
            ledger.note("R18", "Opens before its sector may", *facts, period=period[own], unit=own)
    if ledger.scenario.sectors is not None:
        ledger.note("R18", "Lies in several sectors", "sectors", sectors > 1, sectors, 1, unit=unit)

    behind, ahead = np.vstack([ledger.neighbours, ledger.neighbours[:, ::-1]]).T
    early = (position[behind] < position[ahead] - 0.5) & (start[behind] > start[ahead])
    facts = "period", early & is_new[ahead], start[ahead] + 1, start[behind] + 1
    ledger.note(
        "R5", "Opens before its predecessor", *facts, period=period[ahead], unit=ahead, other=behind
    )
    never = (start == np.inf) & ledger.scenario.production.open_all
    ledger.note("R6", "Never opens", "openings", never, 0, 1, unit=unit)


def _check_lead(
    ledger: Ledger, units: np.ndarray, start: np.ndarray, position: np.ndarray, most: float
) -> None:
    """Each opening is held against the rearmost unit of its sector that is still waiting."""
    lead, rear = np.zeros(len(units)), np.zeros(len(units), np.int64)
    for t in np.unique(start[np.isfinite(start)]):
        waiting = np.where(start > t, position, np.inf)
        lead[start == t], rear[start == t] = position[start == t] - waiting.min(), waiting.argmin()
    period = np.where(np.isfinite(start), start, 0).astype(int)
    facts = "Opens too far ahead of waiting ground", "m", lead > most + 1e-6, lead, most
    ledger.note("R16", *facts, period=period, unit=units, other=units[rear])


def check_continuity(ledger: Ledger) -> None:
    """In the first planned period, the history says who is open."""
    active, history, past = ledger.active, ledger.columns.history, ledger.columns.past
    was_active = np.c_[np.zeros(len(active), bool), active[:, :-1]]
    if history:
        closed = (history.status == CLOSED)[:, None] & active
        was_active[:, past] = history.is_open | closed[:, past]
        ledger.by_draw("R20", "Draws though its status is closed", closed, ledger.draw, 0)
        drawn, unit = ledger.draw[:, :past], np.arange(len(active))[:, None]
        differs = ~(np.abs(drawn - history.tonnes) <= ledger.tolerance * ledger.held[:, None])
        facts = "Differs from the history", "t", differs, drawn, history.tonnes
        ledger.note("R20", *facts, period=np.arange(past), unit=unit)
    again = active & ~was_active & ~ledger.opens
    ledger.by_draw("R6", "Draws again after a break", again, ledger.draw, 0)
