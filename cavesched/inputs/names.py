"""What a column's header says: its role, its unit and its metal."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cavesched.common.measures import METAL_FRACTION
from cavesched.common.metal_names import METAL_OF


def _axis(letter: str, *others: str) -> tuple[str, str]:
    forms = (
        "@ @c @centre @center @centro @centroid @centroide centre@ center@ centro@ centroid@ "
        "centroide@ @world world@ @coord coord@ @coordinate coordenada@ mid@ @mid @pos "
        "pos@ utm@ @utm"
    )
    prefixed = " ".join(f"{word} coord{word} coordenada{word} utm{word}" for word in others)
    return forms.replace("@", letter), prefixed


def _size(letter: str) -> tuple[str]:
    forms = (
        "d@ @inc inc@ dim@ @dim dimension@ @dimension size@ @size @siz @length length@ @len len@ "
        "tam@ tamano@ tamanho@ blocksize@ @blocksize cellsize@ @cellsize"
    )
    return (forms.replace("@", letter),)


DEPTHS = ("depth", "zdepth", "depthz", "profundidad", "profundidade", "prof")
# For each role, groups of names from the surest to the least sure.
_ROLE_NAMES: dict[str, tuple[str, ...]] = {
    "id": (
        "id drawpoint drawpointid drawpointname dp dpid dpname dpt idpunto punto puntoextraccion "
        "puntodeextraccion ponto pontodeextracao idponto columnid drawcolumn",
        "name nombre nome column columna coluna code codigo label no nro num number numero",
    ),
    "x": (*_axis("x", "easting", "east", "este", "leste"), "e", "longitude lon lng"),
    "y": (*_axis("y", "northing", "north", "norte"), "n", "latitude lat"),
    "z": (*_axis("z", "elevation", "elev", "rl", "cota", "elevacion", "elevacao"), "level nivel"),
    "depth": (" ".join(DEPTHS),),
    "ix": ("ix xi xindex indexx indicex", "i"),
    "iy": ("iy yi yindex indexy indicey", "j"),
    "iz": ("iz zi zindex indexz indicez", "k"),
    "dx": _size("x"),
    "dy": _size("y"),
    "dz": _size("z"),
    "tonnes": (
        "tonnes tonne tons ton tonn tonnage toneladas tonelaje tonelagem tonelada",
        "totaltonnes totaltons blocktonnes blocktons columntonnes oretonnes oretons tonelajetotal "
        "mass masa massa weight peso tms",
        " ".join(
            f"{whole}{mass} {mass}{whole}"
            for whole in ("tot", "total", "block", "blk", "rock", "dry")
            for mass in ("t", "ton", "tons", "tonne", "tonnes", "tonnage", "mass")
        ),
        "t",
    ),
    "density": (
        "density densidad densidade dens sg",
        "bulkdensity drydensity specificgravity rho bd den pesoespecifico t/m3 tm3 ton/m3 tonm3 "
        "gcc gcm3",
    ),
    "volume": ("volume volumen vol",),
    "value": (
        "value valor",
        "economicvalue netvalue columnvalue valoreconomico valorneto profit beneficio lucro",
    ),
    "cluster": ("cluster clusterid clustername conglomerado agrupamento", "grupo group"),
    "height": ("height hod bhod heightofdraw columnheight altura alturacolumna alturadacoluna",),
    "area": ("area drawpointarea areadeinfluencia influencearea",),
    "sector": ("sector setor sectorname sectorid",),
    "undercut": ("undercut undercutelevation",),
    "top": ("top slicetop topheight heightto to hasta",),
    "bottom": ("bottom slicebottom bottomheight heightfrom from desde",),
    "slice": ("slice sliceno slicenumber",),
    "drawn": ("drawn",),
    "min_height": ("minheight",),
    "max_height": ("maxheight",),
    "metal": ("metal",),
    "grade_unit": ("gradeunit",),
    "opening_cost": ("openingcost",),
}
_ROLE_OF = {
    name: (role, rank)
    for role, groups in _ROLE_NAMES.items()
    for rank, group in reversed(list(enumerate(groups)))
    for name in group.split()
}
# These symbols also abbreviate other words, so they are the last choice, and hint at nothing.
RARE_METALS = ("Co", "Sn", "Pt", "Pd")
_ELEMENTS = "Al As Ba Bi C Ca Cd Cl Co Cr F Hg K Li Mg Mn Na P Pd Pt Re S Sb Se Si Sn Te Ti U V W"
BENCHES = {"bench", "banco", "bancada", "level", "nivel", "layer", "lev"}
_GRADE_WORDS = {"grade", "ley", "teor", "leyes"}
_NO_GRADE = {
    "ton", "tonnes", "t", "lb", "lbs", "koz", "metal", "contained", "fino", "rec", "recovery",
    "recup", "var", "price", "off", "domain", "zone", "flag", "pass", "samples",
}  # fmt: skip
_QUALIFIERS = {
    "de", "do", "da", "head", "total", "tot", "avg", "average", "mean", "media", "medio", "diluted",
    "dil", "diluida", "diluido", "insitu", "ok", "id", "id2", "id3", "idw", "nn", "est", "kriged",
    "final",
}  # fmt: skip
_MONEY = r"(?:us|au?|ca?|r|nz)?\$|usd|aud|cad|eur|clp|brl|pen|zar|€|£"
# Each unit's spellings, as they stand in a header.
_UNITS = {
    "%": "(?:wt ?)?(?:%|pct)|pc|per ?cent|perc|porc|porcentaje|porcento",
    "g/t": "(?:g|gr|grams?)(?:/| | ?per ?|p|)(?:t|mt|ton|tonne)",
    "ppm": "ppm|mg/kg",
    "oz/st": "oz(?:/| | ?per ?|p|)(?:st|ton)|opt",
    "oz/t": "oz(?:/| | ?per ?|p|)(?:t|mt|tonne)",
    "cpht": "cpht|cts?/(?:ht|100 ?t)",
    "ppb": "ppb",
    "kg/t": "kg/t|kg t|kgt",
    "lb/st": "lbs?[/ ](?:st|ton)",
    "ct/t": "cts?/t|cpt",
    "t/m3": "t/m3|g/cm3|g/cc|ton/m3|gr/cm3|t m3|g cm3",
    "kg/m3": "kg/m3|kg m3",
    "lb/ft3": "lb/ft3|pcf",
    "ft3/st": "(?:ft3|cu ?ft)/(?:st|ton)",
    "$/t": rf"(?:{_MONEY})(?:/| per | )(?:t|tonne|ton)|per tonne|per t",
    "M$": rf"m{{1,2}} ?(?:{_MONEY})|(?:{_MONEY}) ?(?:m|mm|millions?)",
    "k$": rf"k ?(?:{_MONEY})|(?:{_MONEY}) ?(?:k|'?000)",
    "$": _MONEY,
    "m2": "m2|sq ?m",
    "ft2": "ft2|sq ?ft",
    "m3": "m3",
    "ft3": "ft3",
    "m": "m|met(?:re|er|ro)s?|msnm",
    "ft": "ft|feet|foot|pies|pes",
    "kt": "kt|kton|ktonnes|ktons|'?000 ?t|x ?1000",
    "kg": "kg",
    "Mt": "mt|mton|mtonnes|mtons",
    "st": "st|dst|short ?tons?",
    "t": "t|tonnes|ton|tons|toneladas",
}
# Units of grade that results do not use, with the one that they do and the factor to it.
CONVERTED_GRADES = {
    "ppb": ("ppm", 1e-3),
    "kg/t": ("%", 0.1),
    "lb/st": ("%", 0.05),
    "ct/t": ("cpht", 100.0),
}
GRADE_UNITS = (*METAL_FRACTION, *CONVERTED_GRADES)
_GRADED = "|".join(sorted([*METAL_OF, *_GRADE_WORDS], key=len, reverse=True))
_ANY_GRADE_UNIT = "|".join(_UNITS[unit] for unit in GRADE_UNITS)
# A metal and its unit in one word, as in AuGT or ppmMo.
_GLUED = re.compile(rf"({_GRADED})({_ANY_GRADE_UNIT})|(pct|ppm|ppb|gpt)({_GRADED})")


@dataclass(frozen=True)
class Header:
    """`rank` is lower for a surer role. A grade has a `metal`, which is empty if none is named.

    `remark` is whatever stood in brackets without being a known unit.
    """

    role: str | None = None
    rank: int = 0
    unit: str | None = None
    metal: str | None = None
    remark: str = ""


def folded(name: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", name.strip())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).casefold()


def quoted(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(f"'{name}'" for name in names[:most]) + more


def unit_named(text: str) -> str | None:
    text = re.sub(r"[\s_]+", " ", folded(text).replace("^", "")).strip(" ()[]")
    return next((unit for unit, forms in _UNITS.items() if re.fullmatch(forms, text)), None)


@lru_cache(maxsize=4096)
def understand(name: str) -> Header:
    """Some packages put a sign before a name. That of %Cu is its unit; that of %Density is not."""
    header = _understood(name.lstrip("@&~!^"))
    if re.match(r"%[^\W\d]", name) and header.role not in (None, "grade"):
        return _understood(name[1:])
    return header


def _understood(name: str) -> Header:
    text = folded(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", name[:200]))
    unit, remark = None, ""
    for inside in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        words = inside.split()
        metals = [word for word in words if word.strip("%") in (*METAL_OF, *"xyz")]
        rest = " ".join(word for word in words if word not in metals) or "%" * ("%" in inside)
        unit = unit or unit_named(rest)
        remark = inside if rest and unit is None else remark
        kept = " ".join(metals).replace("%", "")
        text = re.sub(rf"[(\[]{re.escape(inside)}[)\]]", f" {kept} ", text)
    words = re.findall(r"%|[^\s_%()\[\].,:#*+-]+", text)
    words = [part for word in words for part in _unglued(word)]
    header = _meaning(words, unit, remark)
    for others, named in _without_a_unit(words):
        if header.role is None:
            found = _meaning(others, unit or named, remark)
            header = found if found.role or header.unit is None else header
    return header if header.role else Header(unit=header.unit, remark=remark)


def _unglued(word: str) -> list[str]:
    glued = _GLUED.fullmatch(word)
    return [part for part in glued.groups() if part] if glued else [word]


def _without_a_unit(words: list[str]) -> Iterator[tuple[list[str], str]]:
    """Each way to take a unit out of the words, from the end. Only a grade's may come first."""
    for end in range(len(words), 0, -1):
        for start in range(max(end - 3, 0), end):
            unit, rest = unit_named(" ".join(words[start:end])), words[:start] + words[end:]
            if unit and rest and (start or unit in GRADE_UNITS):
                yield rest, unit
    if joined := re.fullmatch(r"(.+?)(pct|ppm|ppb|gpt|opt)", "".join(words)):
        yield [joined[1]], str(unit_named(joined[2]))


def words_of(name: str) -> list[str]:
    return re.findall("[a-z]+", folded(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name[:200])))


def hinted_metal(name: str) -> str | None:
    """The metal that a header of no known role seems to be about, as in CuEq or Cu_cut2."""
    words = [part for word in words_of(name) for part in _unglued(word)]
    header = understand(name)
    of_the_unit = {"t", "ton", "lb"} if header.unit in GRADE_UNITS else set()
    if header.role or set(words) & (_NO_GRADE - of_the_unit):
        return None
    stems = (re.sub("(eq|equiv|eqv|s|sol|dil|ok|id|fa)$", "", word) for word in words)
    named = (METAL_OF[word] for word in (*words, *stems) if word in METAL_OF)
    return next((metal for metal in named if metal not in RARE_METALS), None)


def is_equivalent(name: str) -> bool:
    """Whether a grade has other metals worked into it, as CuEq has."""
    return any(re.fullmatch(rf"(?:{_GRADED})?eq(?:v|uiv\w*)?", word) for word in words_of(name))


def further_metal(name: str) -> str | None:
    """The name in a header of no known role such as grade_X, As (ppm) or Co_pct."""
    header = understand(name)
    parts = re.fullmatch(r"(?i)(grade[_ ])?([^\W_]{1,60})([_ (\[].*)?", name.strip())
    if header.role or not parts or (parts[3] and header.unit not in GRADE_UNITS):
        return None
    symbol = parts[2].capitalize()
    # On its own, one letter could be an index or a flag.
    if symbol in _ELEMENTS.split() and (parts[1] or header.unit or len(symbol) > 1):
        return symbol
    return parts[2] if parts[1] else None


def stated_element(name: str) -> str | None:
    """The element of a header that says that it is a grade, as grade_As and F (ppm) do."""
    metal = further_metal(name)
    stated = name.lower().startswith("grade") or understand(name).unit in GRADE_UNITS
    return metal if stated and metal in _ELEMENTS.split() else None


def _meaning(words: list[str], unit: str | None, remark: str) -> Header:
    if known := _ROLE_OF.get("".join(words)):
        return Header(*known, unit, remark=remark)
    if (alone := unit_named(" ".join(words))) in ("st", "kt") and words != ["st"]:
        return Header("tonnes", 3, unit or alone)
    if "".join(words) == "tonnagefactor":
        return Header("density", 2, unit or "ft3/st")
    if words == ["cpht"]:
        return Header("grade", 0, "cpht", "Diamonds")
    words = [part for word in words for part in re.split("(grade|^ley|^teor)", word) if part]
    metals = {METAL_OF[word] for word in words if word in METAL_OF}
    others = [word for word in words if word not in METAL_OF and word not in _GRADE_WORDS]
    a_grade = unit in (None, *GRADE_UNITS) and not (others and metals & {*RARE_METALS} and not unit)
    if len(others) < len(words) and len(metals) < 2 and set(others) <= _QUALIFIERS and a_grade:
        return Header("grade", int(bool(others)), unit, metals.pop() if metals else "", remark)
    return Header(unit=unit)
