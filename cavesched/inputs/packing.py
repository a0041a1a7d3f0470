"""Take a file out of its zip or gzip wrapping, within the limits on size."""

import gzip
import io
import zipfile
from pathlib import PurePosixPath
from typing import IO

from cavesched.common import ceilings
from cavesched.common.errors import ChoiceNeeded, InputError
from cavesched.inputs.native import omf_2, refuse_native

PROJECT_MANIFEST = "project.json"
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".blocks", ".xlsx", ".parquet", ".omf", ".gz")


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist()


def is_project(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return PROJECT_MANIFEST in archive.namelist() and not _is_omf_2(archive)
    except Exception:  # not a zip, or a damaged one
        return False


def _is_omf_2(archive: zipfile.ZipFile) -> bool:
    """Its drafts have a project.json, as our projects do, and its release a comment."""
    names = archive.namelist()
    if archive.comment.startswith(b"Open Mining Format") or "index.json.gz" in names:
        return True
    if PROJECT_MANIFEST not in names:
        return False
    with archive.open(PROJECT_MANIFEST) as file:
        head = file.read(2**20)
    return b'"made_with"' not in head[:200] and (b"org.omf" in head or b'"__class__"' in head)


def unpack(data: bytes, wanted: str | None) -> tuple[bytes, list[str]]:
    """The table's own bytes, and what was assumed on the way. `wanted` names a file in a zip."""
    check_size(len(data), ceilings.FILE_BYTES, "The file")
    notes = []
    try:
        for _ in range(3):
            if data.startswith(b"\x1f\x8b"):
                data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)))  # type: ignore[arg-type]
            elif data.startswith(b"PK\x03\x04") and not is_workbook(data):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    member = _member(archive, wanted)
                    check_size(member.file_size, ceilings.UNPACKED_BYTES, "Unpacked, the file")
                    data = _read(archive.open(member))
                refuse_native(data, member.filename)
                notes.append(f"Read '{member.filename}' from the archive.")
            else:
                return data, notes
    except InputError:
        raise
    except Exception:  # each compression library has errors of its own for damaged data
        raise InputError(
            "The archive or workbook is damaged, cut short or protected by a password. "
            "Save it again without protection, or give the unpacked file."
        ) from None
    raise InputError("The file is packed several times over. Give the unpacked file.")


def check_size(size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(
            f"{what} is larger than the limit of {most / 2**20:,.0f} MB. Export only the blocks "
            "around the cave, and only the fields that are needed."
        )


def _read(file: IO[bytes]) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(2**24):
        check_size(buffer.tell() + len(chunk), ceilings.UNPACKED_BYTES, "Unpacked, the file")
        buffer.write(chunk)
    return buffer.getvalue()


def _member(archive: zipfile.ZipFile, wanted: str | None) -> zipfile.ZipInfo:
    files = {
        info.filename: info
        for info in archive.infolist()
        if not info.is_dir()
        and not any(part.startswith((".", "__MACOSX")) for part in info.filename.split("/"))
    }
    if _is_omf_2(archive):
        raise omf_2()
    if PROJECT_MANIFEST in files:
        raise InputError("This is a cavesched project. Open it on the dashboard's Project page.")
    if wanted in files:
        return files[wanted]
    tables = [
        name
        for name in files
        if name.lower().endswith(_TABLES) and PurePosixPath(name).stem.lower() != "readme"
    ] or list(files)
    if len(tables) != 1:
        listed = ", ".join(f"'{name}'" for name in tables[:10]) or "no file"
        text = f"The archive holds {listed}. Name the one to read (--sheet NAME)."
        raise ChoiceNeeded(text, tables[:1_000])
    return files[tables[0]]
