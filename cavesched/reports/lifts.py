"""The warning about ground that opens under a working lift."""

import numpy as np

from cavesched.common.measures import counted, period_list
from cavesched.common.messages import Key, Message
from cavesched.mine.geometry import neighbour_pairs
from cavesched.reports.minability.shape import last_periods
from cavesched.scheduling.draws import spans
from cavesched.settings.parts import Parts


def lift_warnings(parts: Parts, tonnes: np.ndarray) -> list[str]:
    """Where R24 would be broken, between lifts that it does not tie yet."""
    columns, sector, names = parts.columns, parts.sector, parts.names
    over = np.zeros((len(names), len(names)), bool)
    over[*sector[columns.stacked_pairs].T] = True
    tied = np.array([np.isin(names, each.under or ()) for each in parts.settings])
    over &= ~(tied | tied.T)
    if not over.any():
        return []
    pairs = neighbour_pairs(columns.xy, parts.scenario.advance.adjacency_radius)
    upper, lower = np.vstack([pairs, pairs[:, ::-1]]).T
    start = spans(tonnes)[0]
    early = over[sector[upper], sector[lower]] & (start[lower] < last_periods(tonnes)[upper])
    early &= start[lower] >= columns.past
    warnings: list[str] = []
    for number in np.unique(sector[lower[early]]).tolist():
        own = early & (sector[lower] == number)
        opened, name = np.unique(lower[own]), names[number]
        above = " and ".join(f"'{names[each]}'" for each in np.unique(sector[upper[own]]))
        periods = period_list((np.unique(start[opened]) + 1).tolist())
        warnings.append(
            Message(
                f"{name} opens under a lift that has not finished there: "
                f"{counted(len(opened), 'drawpoint')}, in {periods}. That would cave the workings "
                f"above. Add {above} to ",
                Key(f"sectors.{name}.under"),
                ", so that each drawpoint waits for the last draw above it.",
            )
        )
    return warnings
