"""Which columns of a file of opening dates hold the drawpoint, the earliest and the latest."""

import re

from cavesched.common.errors import InputError, Question
from cavesched.inputs.draws import headers
from cavesched.inputs.draws.times import KIND_OF
from cavesched.inputs.grid import TRUE_NUMBER, Head
from cavesched.inputs.names import words_of
from cavesched.inputs.table import Table
from cavesched.settings.draw_files import OpeningColumns

ENDS = ("earliest", "latest")
# A result's copy has these too, where the dates lie within periods.
EXACT = {"earliest": "earliest_exact_years", "latest": "latest_exact_years"}
# Without spaces, and without the words that may stand beside them. The surer ones come first.
_NAMES = {
    "earliest": (
        "earliest early notbefore noearlierthan notearlierthan onorafter noantes naoantes "
        "temprana temprano mastemprana mastemprano maiscedo cedo",
        "available availablefrom availability ready readyfrom release released handover "
        "disponible disponibledesde disponibilidad disponivel",
        "from after first min minimum minima minimo desde",
    ),
    "latest": (
        "latest late notafter nolaterthan notlaterthan onorbefore nodespues naodepois tardia "
        "tardio mastardia mastardio amastardar maistarde tarde",
        "due dueby deadline required requiredby needed neededby limite plazo prazo",
        "by to until last max maximum maxima maximo hasta ate",
    ),
}
_EVENTS = {
    "open", "opens", "opened", "opening", "start", "begin", "finish", "commissioning", "apertura",
    "abertura", "inicio", "incorporacion",
}  # fmt: skip
_FILLERS = {"must", "may", "can", "possible", "allowed", "planned", "drawpoint", "draw", "de", "of"}
_RANKS = {
    name: (end, rank)
    for end, ranked in _NAMES.items()
    for rank, names in enumerate(ranked)
    for name in names.split()
}


def _kind_word(word: str) -> str | None:
    return (KIND_OF.get(word) or KIND_OF.get(word.removesuffix("s"))) if len(word) > 1 else None


def _words(name: str) -> list[str]:
    """Without a remark in brackets, such as the form of the dates."""
    return words_of(re.sub(r"[(\[].*", "", name))


def _core(name: str) -> str:
    beside = _EVENTS | _FILLERS
    return "".join(word for word in _words(name) if word not in beside and not _kind_word(word))


def role_of(name: str) -> tuple[str, int] | None:
    """With a rank, which is lower for a surer role."""
    if known := _RANKS.get(_core(name)):
        return known
    role = headers.role_of(name)
    return role if role and role[0] in ("id", "x", "y", "z") else None


def kind_of(name: str) -> str:
    """What a bare number under this header counts."""
    inside = re.search(r"[(\[]\s*(\w+)\s*[)\]]", name)
    words = [*(words_of(inside[1]) if inside else ()), *_words(name)]
    kinds = [kind for word in words if (kind := _kind_word(word))]
    return next((k for k in ("financial year", "period") if k in kinds), [*kinds, "period"][0])


def _names_a_time(name: str) -> bool:
    return not _core(name) and any(w in _EVENTS or _kind_word(w) for w in _words(name))


def _header_row(head: Head, is_sure: bool) -> int | None:
    for index, row in head.items():
        names = [cell.lstrip(TRUE_NUMBER) for cell in row[:300]]
        roles = {role[0] for name in names if (role := role_of(name))}
        is_timed = bool(roles & set(ENDS)) or (not is_sure and any(map(_names_a_time, names)))
        if ("id" in roles or {"x", "y"} <= roles) and is_timed:
            return index
    return None


def header_row(head: Head) -> int | None:
    """The first row that names the drawpoints, and their earliest or latest opening."""
    return _header_row(head, True)


def likely_header_row(head: Head) -> int | None:
    """Failing that, the first that names the drawpoints and some time."""
    return _header_row(head, False)


def columns_of(table: Table, chosen: OpeningColumns) -> dict[str, int]:
    """By role. One column may be both the earliest and the latest."""
    given = headers.chosen_columns(table, chosen)
    columns = {role: at for role, at in given.items() if at is not None}
    found: dict[str, list[tuple[int, int]]] = {}
    for at, name in enumerate(table.names):
        if at not in given.values() and (ranked := role_of(name)) and ranked[0] not in given:
            found.setdefault(ranked[0], []).append((ranked[1], at))
    for role, candidates in found.items():
        best = [at for rank, at in candidates if rank == min(candidates)[0]]
        if len(best) > 1 and role != "z":
            names = [table.names[at] for at in best]
            raise Question(
                f"Both '{names[0]}' and '{names[1]}' could be the {role} column. Choose one "
                f"(--columns.{role}=NAME).",
                {f"Use {table.names[at]}": {f"columns.{role}": str(at + 1)} for at in best},
            )
        columns[role] = best[0]
    if not {"x", "y"} <= set(columns):
        columns = {role: at for role, at in columns.items() if role not in ("x", "y", "z")}
    _check(table, columns)
    return columns


def _check(table: Table, columns: dict[str, int]) -> None:
    if not {"id", "x"} & set(columns):
        lead = (
            "No column was recognised as the drawpoint's id, or as its x and y. Choose the "
            "drawpoint column (--columns.id=NAME)."
        )
        raise InputError([lead, table.listing])
    if set(ENDS) & set(columns):
        return
    advice = (
        "Choose the column of the earliest opening (--columns.earliest=NAME), that of the latest "
        "(--columns.latest=NAME), or both."
    )
    timed = [at for at, name in enumerate(table.names) if _names_a_time(name)]
    if len(timed) != 1:
        lead = f"No column was recognised as the earliest or the latest opening. {advice}"
        raise InputError([lead, table.listing])
    name, position = table.names[timed[0]], str(timed[0] + 1)
    meanings = {"No earlier than that": ENDS[:1], "By then": ENDS[1:], "In that very period": ENDS}
    raise Question(
        f"'{name}' could be the earliest opening, the latest, or both. {advice}",
        {label: {f"columns.{end}": position for end in ends} for label, ends in meanings.items()},
    )
