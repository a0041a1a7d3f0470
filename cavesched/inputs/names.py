"""What a column's header says: its role, its unit and its metal."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from cavesched.common.measures import METAL_FRACTION


def _axis(letter: str, *others: str) -> tuple[str, str]:
    forms = (
        "@ @c @centre @center @centro @centroid @centroide centre@ center@ centro@ centroid@ "
        "centroide@ @world world@ @coord coord@ @coordinate coordenada@ mid@ @mid @pos "
        "pos@ utm@ @utm"
    )
    prefixed = " ".join(f"{word} coord{word} coordenada{word} utm{word}" for word in others)
    return forms.replace("@", letter), prefixed


def _size(letter: str) -> tuple[str]:
    forms = "d@ @inc dim@ @dim size@ @size @siz @length length@ tam@ tamano@ tamanho@ blocksize@"
    return (forms.replace("@", letter),)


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
        "t",
    ),
    "density": (
        "density densidad densidade dens sg",
        "bulkdensity drydensity specificgravity rho bd den pesoespecifico",
    ),
    "volume": ("volume volumen vol",),
    "value": (
        "value valor",
        "economicvalue netvalue columnvalue valoreconomico valorneto profit beneficio lucro",
    ),
    "cluster": ("cluster clusterid clustername conglomerado agrupamento", "grupo group"),
    "height": ("height hod bhod heightofdraw columnheight altura alturacolumna alturadacoluna",),
    "area": ("area drawpointarea areadeinfluencia influencearea",),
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
    for rank, group in enumerate(groups)
    for name in group.split()
}
_METALS = {
    "Cu": "cu cut cutot tcu copper cobre",
    "Au": "au gold oro ouro",
    "Ag": "ag silver plata prata",
    "Mo": "mo mot moly molybdenum molibdeno molibdenio",
    "Zn": "zn zinc zinco",
    "Pb": "pb lead plomo chumbo",
    "Ni": "ni nickel niquel",
    "Fe": "fe fet iron hierro fierro ferro",
    "Diamonds": "diamond diamonds diamantes",
}
_METAL_OF = {word: metal for metal, words in _METALS.items() for word in words.split()}
_ELEMENTS = "Al As Ba Bi C Ca Cd Cl Co Cr F Hg K Li Mg Mn Na P Pd Pt Re S Sb Se Si Sn Te Ti U V W"
_GRADE_WORDS = {"grade", "ley", "teor", "leyes"}
_NO_GRADE = {"ton", "tonnes", "t", "lb", "rec", "recovery", "recup", "var", "price", "off", "fino"}
_QUALIFIERS = {
    "de", "do", "da", "head", "total", "tot", "avg", "average", "mean", "media", "medio", "diluted",
    "dil", "diluida", "diluido", "insitu", "ok", "id", "id2", "id3", "idw", "nn", "est", "kriged",
    "final",
}  # fmt: skip
_MONEY = r"(?:us|au?|ca?|r|nz)?\$|usd|aud|cad|eur|clp|brl|pen|zar|€|£"
# Each unit's spellings, as they stand in brackets or at the end of a header.
_UNITS = {
    "%": "%|pct|percent|perc|porc|porcentaje",
    "g/t": "g/t|gpt|g t|g/tonne|g/ton|gr/t|gr/ton",
    "ppm": "ppm",
    "oz/st": "oz/st|oz/ton|opt|oz ton",
    "oz/t": "oz/t|oz/tonne|oz t",
    "cpht": "cpht",
    "t/m3": "t/m3|g/cm3|g/cc|ton/m3|gr/cm3|t m3|g cm3",
    "kg/m3": "kg/m3|kg m3",
    "lb/ft3": "lb/ft3|pcf",
    "$/t": rf"(?:{_MONEY})(?:/| per | )(?:t|tonne|ton)|per tonne|per t",
    "M$": rf"m{{1,2}} ?(?:{_MONEY})|(?:{_MONEY}) ?(?:m|mm|millions?)",
    "k$": rf"k ?(?:{_MONEY})|(?:{_MONEY}) ?(?:k|'?000)",
    "$": _MONEY,
    "m2": "m2|sq ?m",
    "ft2": "ft2|sq ?ft",
    "m3": "m3",
    "ft3": "ft3",
    "m": "m|metres|meters|metros|msnm",
    "ft": "ft|feet|pies|pes",
    "kt": "kt|kton|ktonnes|ktons|'?000 ?t",
    "Mt": "mt|mton|mtonnes|mtons",
    "st": "st|short tons?",
    "t": "t|tonnes|ton|tons|toneladas",
}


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


def unit_named(text: str) -> str | None:
    text = re.sub(r"[\s_]+", " ", folded(text).replace("^", "")).strip(" ()[]")
    return next((unit for unit, forms in _UNITS.items() if re.fullmatch(forms, text)), None)


@lru_cache(maxsize=4096)
def understand(name: str) -> Header:
    text = folded(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", name[:200]))
    unit, remark = None, ""
    for inside in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        words = inside.split()
        metals = [word for word in words if word.strip("%") in _METAL_OF]
        rest = " ".join(word for word in words if word not in metals) or "%" * ("%" in inside)
        unit = unit or unit_named(rest)
        remark = inside if rest and unit is None else remark
        kept = " ".join(metals).replace("%", "")
        text = re.sub(rf"[(\[]{re.escape(inside)}[)\]]", f" {kept} ", text)
    words = re.findall(r"%|[^\s_%()\[\].,:#*+-]+", text)
    if words[:1] == ["%"]:
        words, unit = words[1:], "%"
    header = _meaning(words, unit, remark)
    for length in (3, 2, 1):
        ending = unit_named(" ".join(words[-length:])) if len(words) > length else None
        if ending and header.role is None:
            header = _meaning(words[:-length], unit or ending, remark)
    for at, word in enumerate(words[1:-1], 1):  # as in CU_PCT_DIL
        if header.role is None and unit_named(word):
            header = _meaning(words[:at] + words[at + 1 :], unit or unit_named(word), remark)
    joined = re.fullmatch(r"(.+?)(pct|ppm|gpt|opt)", "".join(words))
    if header.role is None and joined:
        header = _meaning([joined[1]], unit_named(joined[2]), remark)
    return header if header.role else Header(unit=unit or header.unit, remark=remark)


def hinted_metal(name: str) -> str | None:
    """The metal that a header of no known role seems to be about, as in CuEq or Cu_cut2."""
    words = re.findall("[a-z]+", folded(name[:200]))
    if understand(name).role or set(words) & _NO_GRADE:
        return None
    stems = (re.sub("(eq|equiv|eqv|s|sol|dil|ok|id)$", "", word) for word in words)
    return next((_METAL_OF[word] for word in (*words, *stems) if word in _METAL_OF), None)


def further_metal(name: str) -> str | None:
    """The name in a header of no known role such as grade_X, As (ppm) or Co_pct."""
    header = understand(name)
    parts = re.fullmatch(r"(?i)(grade[_ ])?([^\W_]{1,60})([_ (\[].*)?", name.strip())
    if header.role or not parts or (parts[3] and header.unit not in METAL_FRACTION):
        return None
    symbol = parts[2].capitalize()
    # On its own, one letter could be an index or a flag.
    if symbol in _ELEMENTS.split() and (parts[1] or header.unit or len(symbol) > 1):
        return symbol
    return parts[2] if parts[1] else None


def _meaning(words: list[str], unit: str | None, remark: str) -> Header:
    if known := _ROLE_OF.get("".join(words)):
        return Header(*known, unit, remark=remark)
    if words == ["cpht"]:
        return Header("grade", 0, "cpht", "Diamonds")
    words = [part for word in words for part in re.split("(grade|^ley|^teor)", word) if part]
    metals = {_METAL_OF[word] for word in words if word in _METAL_OF}
    others = [word for word in words if word not in _METAL_OF and word not in _GRADE_WORDS]
    a_grade = unit in (None, "%", "g/t", "ppm", "oz/t", "oz/st", "cpht")
    if len(others) < len(words) and len(metals) < 2 and set(others) <= _QUALIFIERS and a_grade:
        return Header("grade", int(bool(others)), unit, metals.pop() if metals else "", remark)
    return Header(unit=unit)
