"""Each block's tonnes, held against its density and volume."""

import numpy as np

from cavesched.common.measures import FOOT, SHORT_TON, mass
from cavesched.inputs.blocks.spare_columns import (
    mass_columns,
    share_columns,
    waste_columns,
)
from cavesched.inputs.names import quoted
from cavesched.inputs.options import map_option
from cavesched.inputs.records import FACTORS, Records

_DENSITY_FACTORS = {None: 1.0, "t/m3": 1.0, "kg/m3": 1e-3, "lb/ft3": 0.016018463}
_MASSES = {unit: FACTORS["mass"][unit] for unit in ("t", "st", "kt")}
_WORDS = {"m": "metres", "ft": "feet", "t": "tonnes", "st": "short tons", "kt": "kilotonnes"}
_IMPERIAL = ("oz/st", "lb/st", "lb/ft3", "ft3/st", "ft3", "ft", "st")
_CLOSE = 0.02


def read_tonnes(records: Records, size: np.ndarray, length: float) -> np.ndarray:
    """Of blocks of `size` m³, where the file's unit is `length` m. NaN or below 0 is unknown."""
    roles, values, fill = records.roles, records.values, records.options.density
    volume, of = rock_volume(records, size, length)
    if "tonnes" not in roles and "density" not in roles:
        _look_elsewhere(records, volume)
    tonnes, sources = np.full(len(records), np.nan), []
    if "tonnes" in roles:
        tonnes = values["tonnes"] * records.factor("mass", ("tonnes",))
        sources.append(f"column '{roles.name('tonnes')}'")
        _cross_check(records, tonnes, volume)
    if "density" in roles and not (tonnes >= 0).all():
        if (density := _density(records)) is None:
            raise records.refusal(
                f"Column '{roles.name('density')}' is not a density in t/m³. State its unit in the "
                "header, as in 'density (kg/m3)' or 'density (lb/ft3)', or choose other columns "
                "(--map density=NAME or none)."
            )
        tonnes = np.where(tonnes >= 0, tonnes, density * volume)
        sources.append(f"'{roles.name('density')}' × {of}")
    if fill is not None and (absent := ~(tonnes >= 0)).any():
        tonnes = np.where(absent, fill * volume, tonnes)
        sources.append(f"{fill:g} t/m³ × {of}")
    elif fill is not None:
        records.warnings.append(
            "The density given is not used, because every block has its own tonnes or density. "
            "To use it, leave those columns out (--map tonnes=none --map density=none)."
        )
    records.assumptions.append(f"Tonnes come from {', or else '.join(sources)}.")
    if "tonnes" not in roles:
        _suspect_feet(records)
    _suspect_parts(records)
    return tonnes


def _suspect_parts(records: Records) -> None:
    """A spare column may say that the rows hold less than their blocks, or leave some out."""
    roles, chosen = records.roles, records.options.map
    if "tonnes" in roles:
        if names := waste_columns(records):
            records.doubt(
                f"{quoted(names)} is not counted, but a cave draws the waste with the ore. Unless "
                f"'{roles.name('tonnes')}' takes it in, export each block's whole tonnes, with the "
                "grade diluted over them."
            )
    elif not {"fraction", "volume"} & {*roles.columns, *chosen} and (
        names := share_columns(records)
    ):
        records.doubt(
            f"Every block counts whole, though {quoted(names)} may be the share of it that is "
            f"there. If the rest is air, choose it ({map_option('fraction', names[0])}, or none). "
            "If the rest is waste, dilute the grades first."
        )


def rock_volume(records: Records, size: np.ndarray, length: float) -> tuple[np.ndarray, str]:
    """The m³ of rock in each block, and where they come from."""
    roles, values, volume, of = records.roles, records.values, size, "size"
    if "volume" in roles:
        cube = {"m3": 1.0, "ft3": FOOT**3}.get(roles.header("volume").unit or "", length**3)
        filled = values["volume"] * cube / size
        if "tonnes" not in roles and (
            np.nanmax(filled, initial=0) < 0.3 or np.nanmedian(filled) > 1.05
        ):
            feet = abs(np.nanmax(filled, initial=0) / (FOOT / length) ** 3 - 1) < _CLOSE
            raise records.refusal(
                f"Column '{roles.name('volume')}' does not match the blocks' size. Leave it out "
                "(--map volume=none), and if it is a share of each block, choose it as the "
                "fraction (--map fraction=NAME).",
                "It would match as m³, with lengths in feet. If so, choose those (--length-unit "
                "ft), and write the header as 'volume (m3)'." * bool(feet),
            )
        volume = np.where(values["volume"] >= 0, values["volume"] * cube, size)
        of = f"'{roles.name('volume')}'"
    if "fraction" in roles:
        share = values["fraction"] / (100 if (values["fraction"] > 1.001).any() else 1)
        volume = volume * np.where(share >= 0, share, np.nan)
        of = f"{of} × '{roles.name('fraction')}'"
    return volume, of


def _look_elsewhere(records: Records, volume: np.ndarray) -> None:
    """One density for all blocks is the last resort, as partial blocks make it far too heavy."""
    offers = [
        f"{quoted(names)} may hold {what}: choose {'the right one' if names[1:] else 'it'} "
        f"({map_option(role, names[0])})."
        for names, what, role in zip(
            mass_columns(records, volume),
            ("each block's tonnes", "densities"),
            ("tonnes", "density"),
            strict=True,
        )
        if names and role not in records.options.map
    ]
    if records.options.density is None:
        raise records.refusal(
            "No column was recognised as tonnes or as density.",
            *offers,
            "Only if none does, give one density for all blocks, in t/m³ (--density N)."
            if offers
            else "Choose a column (--map tonnes=NAME or density=NAME), or give one density for all "
            "blocks, in t/m³ (--density N).",
        )
    if offers:
        records.doubt(f"All blocks get the density given, though {' Also '.join(offers)}")


def _density(records: Records) -> np.ndarray | None:
    """In t/m³; None if the column is in some other unit."""
    unit, density = records.roles.header("density").unit, records.values["density"]
    if unit == "ft3/st":  # a tonnage factor
        unit, density = "t/m3", np.where(density > 0, SHORT_TON / FOOT**3 / density, density)
    factor = _DENSITY_FACTORS.get(unit)
    density = density * (factor or 1)
    solid = density[density > 0]
    if factor is None or (len(solid) and not 0.9 < np.median(solid) < 9):
        return None
    return np.where((density >= 0) & (density < 25), density, np.nan)


def _cross_check(records: Records, tonnes: np.ndarray, volume: np.ndarray) -> None:
    solid, name = (tonnes > 0) & (volume > 0), records.roles.name("tonnes")
    density = _density(records) if "density" in records.roles else None
    if density is not None and (both := solid & (density > 0)).any():
        weighed = density[both] * volume[both]
        # Partial blocks are lighter, so the units show in the full ones.
        _refuse_other_units(records, float(np.quantile(tonnes[both] / weighed, 0.75)))
        if abs((total := tonnes[both].sum()) / weighed.sum() - 1) > _CLOSE:
            records.doubt(
                f"'{name}' is used, and adds up to {mass(total)}. With the sizes, these tonnes "
                f"imply a density of {total / volume[both].sum():.3g} t/m³, but "
                f"'{records.roles.name('density')}' gives {mass(weighed.sum())}. That is right if "
                "blocks are partly air. Otherwise check the block size and the units, or use the "
                "density (--map tonnes=none)."
            )
    elif solid.any():
        usual, full = np.quantile(tonnes[solid] / volume[solid], [0.5, 0.95])
        implied = f"Tonnes and sizes imply a density of {usual:.3g} t/m³"
        if 1 < usual < 8:
            _suspect_feet(records, "mass")
        elif 1 < full < 8:
            records.warnings.append(f"{implied}, as many blocks hold less than a full one does.")
        elif 1.5 < full / FOOT**3 < 7 and "length" not in records.stated:
            records.doubt(
                f"{implied}, or {usual / FOOT**3:.3g} t/m³ if lengths are in feet. Choose the "
                "units (--length-unit ft, and --mass-unit st for short tons)."
            )
        else:
            records.doubt(f"{implied}. Check the block size and the units of length and mass.")


def _refuse_other_units(records: Records, ratio: float) -> None:
    """`ratio` is tonnes over density × volume. Units that were only assumed must explain it."""
    taken = records.units["length"], records.units["mass"]
    lengths = {taken[0]: 1.0} | ({} if "length" in records.stated else {"ft": FOOT})
    masses = {taken[1]: 1.0} | ({} if "mass" in records.stated else _MASSES)
    for length, metres in lengths.items():
        for unit, tonnes in masses.items():
            if (length, unit) != taken and abs(ratio * tonnes / metres**3 - 1) < _CLOSE:
                raise records.refusal(
                    f"'{records.roles.name('tonnes')}' is {ratio:.3g} times "
                    f"'{records.roles.name('density')}' × volume. The two agree if lengths are in "
                    f"{_WORDS[length]} and masses in {_WORDS.get(unit, unit)}. Choose the units "
                    f"(--length-unit {length} --mass-unit {unit})."
                )


def _suspect_feet(records: Records, kind: str = "length") -> None:
    """Nothing can be checked, but one imperial unit in the headers makes others likely."""
    roles = records.roles
    imperial = [roles.name(role) for role in roles.columns if roles.header(role).unit in _IMPERIAL]
    imperial += [roles.name("x")] * (records.units["length"] == "ft")
    if imperial and kind not in records.stated:
        taken, other = ("m", "ft") if kind == "length" else ("t", "st")
        records.doubt(
            f"The unit of {kind} is taken as {_WORDS[taken]}, but the unit of '{imperial[0]}' "
            f"suggests {_WORDS[other]}. Choose one (--{kind}-unit {taken} or {other})."
        )
