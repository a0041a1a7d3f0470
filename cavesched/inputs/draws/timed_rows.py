"""When each row of a file of draws was drawn, or each of its columns."""

import re

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.draws import spans, times, wide
from cavesched.inputs.draws.drawpoint_rows import DrawpointRows
from cavesched.inputs.draws.headers import TableLayout, edge_of
from cavesched.inputs.draws.times import Time
from cavesched.inputs.names import folded, quoted
from cavesched.settings.draw_files import DateOrder

_MOST_TIMES = 50_000


class TimedRows(DrawpointRows):
    layout: TableLayout

    def when(self) -> tuple[np.ndarray, list[str]]:
        """For each row, or each wide column, which of the distinct texts gives its time."""
        layout, names = self.layout, self.table.names
        if layout.wide:
            return np.arange(len(layout.wide)), [names[at] for at in layout.wide]
        if "period" not in self.roles:
            return np.zeros(len(self), np.int64), []
        at, (codes, texts) = self.roles.columns["period"], self._days("period")
        if layout.part:
            parts, words = self._codes("part")
            pairs, codes = np.unique(codes * len(words) + parts, return_inverse=True)
            named = [f"{layout.part[0]}{word}" if word.isdecimal() else word for word in words]
            texts = [
                f"{texts[a]} {named[b]}" for a, b in zip(*divmod(pairs, len(words)), strict=True)
            ]
        if len(texts) > _MOST_TIMES:
            raise self.refusal(
                f"'{names[at]}' has {len(texts):,} different entries, so it is no period or date. "
                "Choose that column (--columns.period=NAME)."
            )
        return codes, texts

    def timed(
        self, when: np.ndarray, texts: list[str], order: DateOrder | None
    ) -> tuple[np.ndarray, list[Time | None], str]:
        """Which of the distinct times each row or wide column has, those times, and a note."""
        if self.layout.wide and (by_days := wide.by_days(texts)):
            self.warnings.append(
                f"The headers {quoted(texts, 3)} look like days, and are taken as the lengths of "
                "periods that follow one another from period 1. To be sure, head them 1, 2, 3."
            )
            return when, list(by_days), ""
        end = next((role for role in ("finish", "duration") if role in self.roles), None)
        codes, ends = when, list[str]()
        if end:
            codes, ends = self._days(end) if end == "finish" else self._codes(end)
        known, note = times.parse_all(texts + ends * (end == "finish"), self.layout.kind, order)
        self.check_times(when, known[: len(texts)])
        if not end:
            return when, known, note
        pairs, when = np.unique(when * len(ends) + codes, return_inverse=True)
        first, last = divmod(pairs, len(ends))
        starts = [known[at] for at in first]
        if end == "duration":
            return when, spans.for_duration(self, starts, [ends[at] for at in last], when), note
        finishes = [known[len(texts) + at] for at in last]
        return when, spans.until_finish(self, starts, finishes, when), note

    def from_one(self, timeline: list[Time], drawing: np.ndarray) -> list[Time]:
        """Periods may be counted from 0. One that draws nothing is the time before the mine."""
        zero = [at for at, each in enumerate(timeline) if each.number == 0]
        if not zero:
            return timeline
        if not np.isin(zero, drawing).any():
            self.assumptions.append("Period 0 draws nothing, so the others keep their numbers.")
            return [each.next() if each.number == 0 else each for each in timeline]
        if timeline[0].length is None and all(each.number != 1 for each in timeline):
            raise InputError(
                "'0' is no period in a file that has no period 1. Number the periods from 1."
            )
        self.warnings.append(
            "The file counts its periods from 0, so each is moved up by one: its period 0 is "
            "period 1 here. If that is wrong, number them from 1."
        )
        return [each.next() for each in timeline]

    def doubt_spans(self, entries: int) -> None:
        """Warn where a draw that may last for years is put into one period."""
        names, end, roles = self.table.names, self.layout.idle_end, self.roles
        if "period" not in roles or "finish" in roles or "duration" in roles:
            return
        name, (when, texts) = roles.name("period"), self._codes("period")
        if end is not None:
            ends, distinct = self.table.coded(end, self.rows)
            if len(np.unique(when * len(distinct) + ends)) > len(texts):  # not the period's own
                self.warnings.append(
                    f"'{names[end]}' is not used, so each draw lies wholly in its '{name}'. To "
                    "spread it, choose its start as the period (--columns.period=NAME)."
                )
        elif edge_of(name) == "start" and entries == len(self) > 1:
            self.warnings.append(
                f"Each drawpoint's tonnes lie wholly in the period of its '{name}'. To spread "
                "them, give their finish or their duration (--columns.finish=NAME)."
            )

    def by_shift(self) -> bool:
        """Whether a day has several records by design."""
        if {"shift", "turno", "time", "hora"} & {folded(each) for each in self.table.names}:
            return True
        cells = self.of_entries("period", np.arange(min(len(self), 200)))
        return len({found[0] for each in cells if (found := re.search(times.CLOCK, each))}) > 1

    def check_times(self, when: np.ndarray, known: list[Time | None]) -> None:
        unknown = np.array([each is None for each in known], bool)
        if self.layout.wide and unknown.any():
            name = self.table.names[self.layout.wide[int(unknown.argmax())]]
            self.faults.append(f"The header '{name}' is no date in the order of the others.")
        elif unknown.any():
            self.fault("period", unknown[when], "{} is no period and no date. Correct it.")
        if len(kinds := sorted({each.kind for each in known if each})) > 1:
            self.faults.append(f"The file mixes {' and '.join(kinds)}. Give one kind of time.")
        if self.layout.year is not None and not self.layout.wide:
            year, years = self.table.coded(self.layout.year, self.rows)
            if len(np.unique(when * len(years) + year)) > len(known):
                name = self.roles.name("period")
                self.faults.append(
                    f"The same '{name}' stands under several years, so it is no period of the "
                    "plan. If it is the month or the quarter of the year, head it Month or Quarter."
                )
