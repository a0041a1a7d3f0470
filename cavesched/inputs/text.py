"""Bytes to text, whatever program saved them."""

import codecs
import re

from cavesched.common.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = ("cp1252", "cp850", "mac_roman")
_STRAY = re.compile("[\udc80-\udcff]")  # how Python keeps a byte that is not UTF-8
_WESTERN_LETTERS = set("áéíóúñüãõâêôçàÁÉÍÓÚÑÃÕÇäöèß°ºª²³€£\xa0")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with plain line ends, and the encoding's name if it had to be guessed."""
    guessed = None
    try:
        if encoding or (encoding := _marked(data)):
            text = data.decode(encoding)
        else:
            try:
                text = data.decode("utf-8")
            except UnicodeDecodeError:
                text, guessed = _guess(data)
        text.encode()
    except (LookupError, ValueError):
        raise InputError(
            f"The file cannot be read as {encoding} text. Name its encoding (--encoding), or save "
            "it as CSV UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if re.search(r"[\x00-\x08]", text[:100_000]):
        raise InputError(
            "This is not a text file, an xlsx workbook, a Parquet file or OMF 1. If it is a mining "
            "package's own file, export the data from that package as CSV."
        )
    return (text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _marked(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]  # without a mark, UTF-16 shows as a zero in every other byte
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if len(head) > 8 and zeros.count(0) > 0.8 * len(zeros):
            return name
    return None


def _guess(data: bytes) -> tuple[str, str]:
    """UTF-8 that was edited in a Windows code page stays UTF-8, but for the stray bytes."""
    text = data.decode("utf-8", errors="surrogateescape")
    odd = re.findall("[^\x00-\x7f]", text[:1_000_000])
    sound = [each for each in odd if not _STRAY.match(each)]
    western = sum(each in _WESTERN_LETTERS or each == "\ufeff" for each in sound)
    if western > 0.8 * len(sound) or 3 * len(sound) >= 2 * len(odd) > 0:
        mended = _STRAY.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text
        )
        return mended, "UTF-8 with stray bytes of cp1252"
    name = _legacy(data)
    return data.decode(name, errors="replace"), name


def _legacy(data: bytes) -> str:
    """Short texts defeat statistics, so first try for usual letters in a Western code page."""
    odd = b"".join(re.findall(rb"[\x80-\xff]+", data[:1_000_000]))[:2000]

    def usual(name: str) -> int:
        return sum(letter in _WESTERN_LETTERS for letter in odd.decode(name, errors="replace"))

    best = max(WESTERN, key=usual)
    if usual(best) < 0.7 * len(odd) and len(odd) > 20:
        from charset_normalizer import from_bytes

        if match := from_bytes(data[:200_000]).best():
            return match.encoding
    return best
