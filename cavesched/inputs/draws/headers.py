"""Which columns of a file of draws hold the drawpoint, the time and the tonnes."""

import re
from dataclasses import dataclass, field

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings
from cavesched.inputs.draws import times
from cavesched.inputs.grid import TRUE_NUMBER, Head
from cavesched.inputs.names import folded, understand, words_of
from cavesched.inputs.numbers import looks_numeric
from cavesched.inputs.table import Table
from cavesched.inputs.telling_names import STATUS_NAMES
from cavesched.settings.draw_files import ColumnChoices

_IDS = (
    "dptname",
    "dptid",
    "drawpt",
    "drawpointno",
    "drawpointcode",
    "pe",
    "nombrepunto",
    "rowlabels",
)
_MASS = {"tonnes", "tonne", "tons", "ton", "tonnage", "toneladas", "tonelaje", "t", "kt", "mt"}
_DRAW = {"draw", "drawn", "actual", "mucked", "extracted", "extraccion", "extraido", "extraidas"}
_SO_FAR = {"cum", "cumulative", "acum", "acumulado", "acumuladas", "todate", "ltd"}
_OF_A_TIME = {
    "no", "nr", "num", "number", "end", "ending", "start", "of", "de", "draw", "production",
    "report", "reporting", "shift", "calendar", "plan", "schedule",
}  # fmt: skip
_RATE = re.compile(r"/\s*(?:d|day|dia|h|m2)\b|\btpd\b|per day")
_EDGES = {
    "start": {"start", "starts", "begin", "begins", "from", "first", "inicio", "desde"},
    "finish": {"finish", "end", "ends", "ending", "to", "until", "last", "fin", "fim", "termino",
               "hasta"},
    "duration": {"duration", "dur", "duracion", "duracao"},
}  # fmt: skip
_BESIDE_AN_EDGE = {*times.KIND_OF, *_OF_A_TIME, "planned", "actual", "early", "in"}
_LENGTHS = {"days", "dias", "weeks", "months", "meses", "years", "anos", "periods", "d", "hours"}
_KINDS = ("date", "period", "financial year", "year", "quarter", "month")


@dataclass
class TableLayout:
    """`columns` by role. Either a `period` column of some `kind` has the times, perhaps with a
    `part` of the year beside it; or the `wide` columns have one each; or there are none.

    `so_far` says that the tonnes column is named as a running total. An unused column has the
    `year` of numbered periods. With a `finish` or a `duration`, the period's column is the start;
    an `idle_end` is such a column that is not used.
    """

    columns: dict[str, int] = field(default_factory=dict)
    kind: str = "period"
    part: str = ""
    wide: list[int] = field(default_factory=list)
    so_far: bool = False
    year: int | None = None
    idle_end: int | None = None


def role_of(name: str) -> tuple[str, int] | None:
    """With a rank, which is lower for a surer role."""
    header = understand(name)
    words = words_of(re.sub(r"[(\[].*", "", folded(name)).replace("to date", "todate"))
    joined = "".join(words)
    if header.role in ("id", "x", "y", "z", "undercut"):
        return header.role.replace("undercut", "z"), header.rank
    if set(words[:1]) <= _MASS and re.match(
        r"\w+ (?:drawn )?(?:to|as at|as of) .*\d", folded(name)
    ):
        return "tonnes", 2
    if re.search(r"\d", name):
        return None
    if joined in _IDS or joined in STATUS_NAMES:
        return ("id", 0) if joined in _IDS else ("status", 0)
    if joined in times.KIND_OF and len(joined) > 1:
        return times.KIND_OF[joined], 0
    known = {*_MASS, *_DRAW, *_SO_FAR, "to", "date", "total", "dry", "ore", "planned", "plan"}
    if header.role == "tonnes" or (set(words) <= known and set(words) & (_MASS | _DRAW)):
        so_far = bool(set(words) & _SO_FAR) or "todate" in joined
        return "tonnes", 2 if so_far else 0
    named = {times.KIND_OF[word] for word in words if word in times.KIND_OF and len(word) > 3}
    named -= {"year"} if "financial year" in named else set()
    if len(named) == 1 and set(words) - set(times.KIND_OF) <= _OF_A_TIME:
        return named.pop(), 1
    return None


def edge_of(name: str) -> str | None:
    """Whether a header is that of a draw's start, finish or duration."""
    words = set(words_of(re.sub(r"[(\[].*", "", name)))
    for edge, own in _EDGES.items():
        if words & own and words - own <= _BESIDE_AN_EDGE | _LENGTHS and not re.search(r"\d", name):
            return edge
    return None


def is_time(name: str) -> bool:
    return any(times.parse(name, "period", order) for order in times.ORDERS)


def header_row(head: Head) -> int | None:
    """The first row that names the drawpoints and their draws."""
    for index, row in head.items():
        names = [cell.lstrip(TRUE_NUMBER) for cell in row[:300]]
        roles = {role[0] for name in names if (role := role_of(name))}
        if ("id" in roles or {"x", "y"} <= roles) and (
            "tonnes" in roles or any(map(is_time, names))
        ):
            return index
    return None


def any_header(head: Head) -> int | None:
    """Failing that, the first full row, unless it holds figures that are no times."""
    width = max(map(len, head.values()), default=0)
    for index, row in head.items():
        if len(row) >= max(width - 1, 2):
            names = [cell.lstrip(TRUE_NUMBER) for cell in row]
            timed = [name for name in names if is_time(name)]
            rising = len(timed) > 2 and len(timed) > len(names) - 6
            return index if rising or not any(map(looks_numeric, row)) else None
    return None


def chosen_columns(table: Table, chosen: Settings) -> dict[str, int | None]:
    return {role: _column(table, role, name) for role, name in chosen.to_dict().items()}


def layout_of(table: Table, chosen: ColumnChoices) -> TableLayout:
    given = chosen_columns(table, chosen)
    span, idle_end = _span(table, given)
    given |= span
    free = [at for at in range(len(table.names)) if at not in given.values()]
    found: dict[str, list[tuple[int, int]]] = {}
    for at in free:
        if ranked := role_of(table.names[at]):
            found.setdefault(ranked[0], []).append((ranked[1], at))
    layout = TableLayout({role: at for role, at in given.items() if at is not None})
    kinds = [kind for kind in _KINDS if kind in found]
    kinds += [kind for kind in ("week", "day") if kind in found and not kinds]
    if "period" in given:
        named = None if given["period"] is None else role_of(table.names[given["period"]])
        layout.kind = named[0] if named and named[0] in times.KIND_OF.values() else "period"
    elif kinds:  # a period's number is the plan's own, and so comes before a date
        layout.kind = "period" if "period" in kinds else kinds[0]
        found["period"] = found[layout.kind]
        if "year" in layout.kind and "year" not in kinds[-1]:
            layout.part, layout.columns["part"] = kinds[-1], found[kinds[-1]][0][1]
        elif layout.kind == "period":
            layout.year = next((found[kind][0][1] for kind in kinds if "year" in kind), None)
    timed = [at for at in free if not role_of(table.names[at]) and is_time(table.names[at])]
    has_tonnes = given.get("tonnes") is not None or "tonnes" in found
    if len(timed) > has_tonnes and given.get("tonnes") is None and given.get("period") is None:
        layout.wide = timed
    for role in ("id", "x", "y", "z", "status", *["period", "tonnes"] * (not layout.wide)):
        if role in found and role not in given:
            (rank, at), *others = sorted(found[role])
            if others and others[0][0] == rank and role != "z":
                raise InputError(
                    f"Both '{table.names[at]}' and '{table.names[others[0][1]]}' could be the "
                    f"{role} column. Choose one (--columns.{role}=NAME)."
                )
            layout.columns[role] = at
    if "tonnes" in layout.columns:
        layout.so_far = role_of(table.names[layout.columns["tonnes"]]) == ("tonnes", 2)
    if "period" in layout.columns and idle_end != layout.columns["period"]:
        layout.idle_end = idle_end
    _check(table, layout)
    return layout


def _span(table: Table, given: dict[str, int | None]) -> tuple[dict[str, int], int | None]:
    """The columns of a draw's start and its finish or duration; or else such an end, unused.

    Beside another column of times, they may describe the period or the drawpoint's whole life.
    """
    names = table.names
    free = [at for at in range(len(names)) if at not in given.values()]
    edges = {edge: [at for at in free if edge_of(names[at]) == edge] for edge in _EDGES}
    roles = {at: role[0] for at in free if (role := role_of(names[at]))}
    plain = [at for at in roles if roles[at] in _KINDS and not edge_of(names[at])]
    chosen = given.get("period")
    starts = edges["start"] if chosen is None else [chosen] * (edge_of(names[chosen]) == "start")
    if any(given.get(edge) is not None for edge in ("finish", "duration")):
        return ({"period": starts[0]} if starts else {}), None
    if starts and not edges["duration"]:
        edges["duration"] = [at for at in free if folded(names[at]) in _LENGTHS]
    ends = [(edge, at) for edge in ("finish", "duration") for at in edges[edge]]
    if not ends or {"finish", "duration"} & set(given) or ("period" in given and chosen is None):
        return {}, None
    if sum(map(is_time, names)) > ("tonnes" in roles.values()):  # a wide file
        return {}, None
    edge, end = ends[0]
    if starts and max(len(starts), len(edges[edge])) > 1:
        raise InputError(
            "Several columns could be the start or the finish of a draw. Choose them "
            f"(--columns.period=NAME), and the end too (--columns.{edge}=NAME)."
        )
    if starts and (chosen is not None or not plain):
        return {"period": starts[0], edge: end}, None
    others = plain if chosen is None else [chosen]
    named = [at for at in roles if roles[at] in ("id", "x", "y")]
    own = [at for role in ("id", "x", "y") if (at := given.get(role)) is not None] or named
    rows = np.flatnonzero(table.widths)
    once = len(set(zip(*(table.text(at, rows) for at in (*own, *starts)), strict=True))) == len(
        rows
    )
    if once and starts and not any(roles[at] == "period" for at in plain):
        return {"period": starts[0], edge: end}, None
    if once and not starts and len(others) == 1 and (edge == "duration" or end not in roles):
        return {"period": others[0], edge: end}, None
    return {}, end if once else None


def _column(table: Table, role: str, name: str) -> int | None:
    names = [each.casefold() for each in table.names]
    if name.casefold() in names:
        return table.names.index(name) if name in table.names else names.index(name.casefold())
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return int(name) - 1
    if name.casefold() == "none":
        return None
    raise InputError(
        [f"There is no column '{name}' for the {role}. Choose another.", table.listing]
    )


def _check(table: Table, layout: TableLayout) -> None:
    columns, faults = layout.columns, []
    if not {"x", "y"} <= set(columns):
        layout.columns = {r: at for r, at in columns.items() if r not in ("x", "y", "z")}
        if "id" not in columns:
            faults.append(
                "No column was recognised as the drawpoint's id, or as its x and y. Choose the "
                "drawpoint column (--columns.id=NAME)."
            )
    if not layout.wide and "tonnes" not in columns:
        faults.append(
            "No column was recognised as tonnes, and none is headed by a period or a date. Choose "
            "the tonnes column (--columns.tonnes=NAME), or head the periods 1, 2, 3 and so on."
        )
    if {"finish", "duration"} & set(columns) and "period" not in columns:
        faults.append("A draw with an end needs a start. Choose it (--columns.period=NAME).")
    if "tonnes" in columns and _RATE.search(folded(name := table.names[columns["tonnes"]])):
        faults.append(f"'{name}' is a rate. Give the tonnes drawn in each record instead.")
    if faults:
        raise InputError([*faults, table.listing])
