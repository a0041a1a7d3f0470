"""Files that only their own package reads: name it, and say what to export."""

import re
from pathlib import PurePath

from cavesched.common.errors import InputError

_CSV = "CSV, with each block's centre, size, density and grades"
_BY_SUFFIX = {
    ".bmf": "Vulcan",
    ".bdf": "Vulcan",
    ".dm": "Datamine",
    ".dmx": "Datamine",
    ".mdl": "Surpac",
    ".fbm": "Surpac",
    ".gmdlb": "Deswik",
    ".duf": "Deswik",
    ".aproj": "Leapfrog",
    ".msr": "MinePlan",
    ".pcf": "MinePlan",
    ".geoh5": "Geoscience ANALYST",
}
_BY_CONTENT = {
    "Vulcan": rb"\ATBMS2\.0",
    "Datamine": rb"XMOR(?:.{4})?IG.*\x00|\x00.*XMOR(?:.{4})?IG",
    "Micromine": rb"\A[^\n]*\n *\d+ +VARIABLES\b",
}
_READABLE = (b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xff\xfe", b"\xfe\xff", b"\x84\x83\x82\x81")


def refuse_native(data: bytes, name: str = "") -> None:
    """By its content, or by the `name` of a file that is not text."""
    head = data[:8192]
    if head.startswith(_READABLE):
        return
    known = (each for each, mark in _BY_CONTENT.items() if re.search(mark, head, re.DOTALL))
    package = next(known, _BY_SUFFIX.get(PurePath(name).suffix.lower()) if b"\0" in head else None)
    if package:
        raise InputError(
            f"This is a file in {package}'s own format, which cavesched cannot read. In {package}, "
            f"export the block model as {_CSV}; or, if it has no sub-blocks, as OMF 1."
        )


def omf_2() -> InputError:
    return InputError(
        f"This is an OMF 2 file, and cavesched reads OMF 1. Export the block model as OMF 1, or as "
        f"{_CSV}."
    )
