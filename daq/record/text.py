"""Text files as editors and spreadsheets save them: any byte-order mark, line ending or usual code page."""

import codecs
from pathlib import Path

from daq.methods.errors import InputError

MAX_FILE_BYTES = 2 * 2**20

# The UTF-32 marks come first, because the little-endian one begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A file does not name its code page, but the signs of the trade have other bytes in each.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp1253", "cp932", "gbk")
_SIGNS = ("°F", "°C", "µg", "ft³", "m³", "ΔP", "ΔH", "∆P", "∆H")


def read_text(path: Path | str) -> str:
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path | str) -> bytes:
    """The whole file, refused without reading the rest if it is over the size limit."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    check_size(data, str(path))
    return data


def check_size(data: bytes, source: str) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{source}: the file is over the size limit of {MAX_FILE_BYTES // 2**20} MiB")


def decode(data: bytes, source: str) -> str:
    """The text of a file, with every line ending as a newline."""
    check_size(data, source)
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{source}: line {line}: not {encoding} text; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{source}: not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) // 4:
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return max(_CODE_PAGES, key=lambda code_page: _signs_in(data, code_page))
    return "utf-8"


def _signs_in(data: bytes, code_page: str) -> int:
    text = data.decode(code_page, errors="replace")
    return sum(sign in text for sign in _SIGNS)
