"""Headers and entries that suggest a column would change the answer, if it were used."""

import re

from cavesched.common.metal_names import METAL_OF
from cavesched.inputs.names import words_of
from cavesched.mine.makeup import INDICATED, INFERRED, MEASURED, UNCLASSIFIED
from cavesched.settings.reading import CATEGORY, MINED, REALISATION, RECOVERY

STATUS_NAMES = ("status", "state", "estado", "situacao", "drawpointstatus", "dpstatus")

_METAL = f"(?:{'|'.join(METAL_OF)})?"
_MINED = (
    "mined(?:out)?|deplet(?:ed|ion)|depl|extracted|drawn|caved|voids?|stoped?|asbuilt|"
    "pit|inpit|minad[oa]|explotad[oa]|extraid[oa]|agotad[oa]|lavrad[oa]|exaurid[oa]"
)
_RECOVERY = "recoveries|recovery|recov|recuperacion|recuperacao|recup|recu|rec|rcv"
_CATEGORY = "cat|cate|categ|category|categoria|class|classe|clase|class?ifi\\w*|confidence|jorc"
_OF_RESOURCES = "(?:r|res|resources?|reserves?|recursos?|mineral|min|mre|jorc|de|final|code|cod)*"
# Each is matched against a header's letters, and against each of its words that may stand alone.
_NAMES = {
    MINED: (
        f"mining|(?:is|already|pct|perc|flag)?(?:{_MINED})(?:flag|pct|perc|frac|prop)?",
        _MINED,
    ),
    RECOVERY: (f"{_METAL}(?:met|mill|plant)?(?:{_RECOVERY}){_METAL}(?:pct)?", _RECOVERY),
    CATEGORY: (f"{_OF_RESOURCES}(?:{_CATEGORY}){_OF_RESOURCES}", "rescat|resclass"),
    REALISATION: (
        "[ni]?(?:real|reali[sz]\\w*|rlz|sim|simul\\w*|scenario|escenario)(?:no|nr|num\\w*|id)?",
        "reali[sz]ation|realizacion|realizacao",
    ),
}
_OF_OTHER_THINGS = {"cost", "costo", "custo", "price", "rate", "no", "id", "core", "ratio"}
_CONTAMINANTS = {
    "As": "as ast arsenic arsenico arsenio",
    "F": "f fluorine fluor fluoride",
    "Hg": "hg mercury mercurio",
    "Sb": "sb antimony antimonio",
    "Bi": "bi bismuth bismuto",
    "Cd": "cd cadmium cadmio",
    "Cl": "cl chlorine cloro",
    "U": "uranium uranio",
}
_BESIDE_A_GRADE = "ppm|ppb|pct|grade|ley|teor|de|ok|idw?|nn|est|dil|diluted|total|tot|final"
# Columns under these headers may hold anything, so their entries decide.
_VAGUE = {*STATUS_NAMES, "type", "tipo", "flag", "code", "material"}
_SPELT_OUT = {
    MEASURED: "measured|medid[oa]s?",
    INDICATED: "indicated|indicad[oa]s?",
    INFERRED: "inferred|inferid[oa]s?",
    UNCLASSIFIED: "(?:un|not)classified|(?:no|nao)class?ificad[oa]s?|sinclasificar|"
    "sincategoria|semclassificacao",
}
_BESIDE_A_CATEGORY = "(?:minerals?|minerales|minerais|resources?|recursos?)*"
_YES = "yes|y|true|t|x|si|sim|verdadero|verdadeiro"
_NO = (
    "no|n|nao|false|falso|f|insitu|intact|virgin|virgen|virgem|remaining|open|active|planned|"
    f"(?:un|not|no|nao|sin)(?:{_MINED})"
)


def likely_role(name: str) -> str | None:
    words = words_of(name)
    for role, (whole, word) in _NAMES.items():
        if role != REALISATION and _OF_OTHER_THINGS & set(words):
            continue
        if re.fullmatch(whole, "".join(words)) or any(re.fullmatch(word, each) for each in words):
            return role
    return None


def is_vague(name: str) -> bool:
    return bool(_VAGUE & set(words_of(name)))


def category_named(text: str) -> str | None:
    """The category that an entry spells out in English, Spanish or Portuguese."""
    letters, around = "".join(words_of(text)), _BESIDE_A_CATEGORY
    spelt = _SPELT_OUT.items()
    return next(
        (name for name, e in spelt if re.fullmatch(f"{around}(?:{e}){around}", letters)), None
    )


def is_mined_out(text: str) -> bool:
    """Whether an entry says so under any header."""
    return bool(re.fullmatch(f"{_MINED}|exhausted", "".join(words_of(text))))


def mined_flag(text: str) -> float:
    """In a column of mined-out rock: 1 for yes, 0 for no, and NaN for any other word."""
    letters = "".join(words_of(text))
    if is_mined_out(text) or re.fullmatch(_YES, letters):
        return 1.0
    return 0.0 if re.fullmatch(_NO, letters) else float("nan")


def says_per_cent(name: str) -> bool:
    return "%" in name or bool({"pct", "perc", "percent", "porcentaje"} & {*words_of(name)})


def recovered_metal(name: str) -> str | None:
    """The metal in a header such as Au_rec or RECCU."""
    words, metal = words_of(name), f"({'|'.join(METAL_OF)})?"
    glued = re.fullmatch(
        f"{metal}(?:met|mill|plant)?(?:{_RECOVERY}){metal}(?:pct)?", "".join(words)
    )
    return next(
        (METAL_OF[e] for e in (*words, *(glued.groups() if glued else ())) if e in METAL_OF), None
    )


def contaminant(name: str) -> str | None:
    """Its symbol, for a header such as As, AS_OK or Arsenic (ppm)."""
    letters, around = "".join(words_of(name)), f"(?:{_BESIDE_A_GRADE})*"
    for symbol, words in _CONTAMINANTS.items():
        if re.fullmatch(f"{around}(?:{words.replace(' ', '|')}){around}", letters):
            return symbol
    return None
