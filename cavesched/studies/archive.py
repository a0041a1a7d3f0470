"""A zip file whose members are compressed once, however often the file is written.

A project is saved after every change, and its block model may take seconds to compress.
"""

import io
import time
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary


@dataclass(frozen=True)
class Member:
    deflated: bytes
    size: int
    checksum: int

    @classmethod
    def of(cls, data: bytes) -> "Member":
        return cls(zlib.compress(data, 3, wbits=-15), len(data), zlib.crc32(data))


_members: WeakKeyDictionary[Any, Member] = WeakKeyDictionary()


def member_of(owner: object, content: Callable[[], bytes]) -> Member:
    """The member for an `owner` that never changes. It is kept for as long as the owner lives."""
    if (member := _members.get(owner)) is None:
        member = _members[owner] = Member.of(content())
    return member


def zipped(members: Mapping[str, Member]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, member in members.items():
            info = zipfile.ZipInfo(name, time.localtime()[:6])
            info.compress_type, info.header_offset = zipfile.ZIP_DEFLATED, buffer.tell()
            info.file_size, info.compress_size = member.size, len(member.deflated)
            info.CRC, info.external_attr = member.checksum, 0o600 << 16
            buffer.writelines([info.FileHeader(), member.deflated])
            archive.filelist.append(info)
        archive.start_dir = buffer.tell()
    return buffer.getvalue()
