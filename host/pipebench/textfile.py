"""The one place that turns a user's text file into text, however it was saved."""

import codecs
import unicodedata
from pathlib import Path

from pipebench.errors import InputError

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows, the Windows console and old Macs, as set up for English or Spanish.
_LEGACY_PAGES = ("cp1252", "cp850", "mac_roman")
_EXPECTED = frozenset("áéíóúüñÁÉÍÓÚÜÑ¿¡°ºªµ²³±×·½¼¾")
_SAVE_AS_TEXT = "Save it from a text editor as plain text, in UTF-8."


def read_text(path: str | Path, max_bytes: int) -> str:
    """The text of a file of at most `max_bytes`, as `decode` gives it."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder.", "Name a file.")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.", "Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read: {getattr(error, 'strerror', error)}.",
            "Check its name and permissions, and close any program that has it open.",
        ) from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than {max_bytes // 1000} kB.", "Check that it is the right file.")
    return decode(data, str(path))


def decode(data: bytes, source: str) -> str:
    """Text with LF line ends and no byte-order mark, from UTF-8, -16, -32 or a Western code page."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source} starts as {encoding.upper()} but is damaged at byte {error.start}.", _SAVE_AS_TEXT
            ) from None
        _refuse_mixed(data, source, error.start)
        text = _decode_legacy(data)
    if "\0" in text:
        raise InputError(f"{source} is not a text file.", _SAVE_AS_TEXT)
    return tidy(text)


def tidy(text: str) -> str:
    """One spelling for line ends and accents, without the marks that editors leave at either end."""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


def marked_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the start of a file shows, if it shows one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself: Latin text has a zero in every other byte.
    start = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > 0.4 * len(start) and 0 not in start[1 - offset :: 2]:
            return encoding
    return None


def _refuse_mixed(data: bytes, source: str, position: int) -> None:
    """Read as a code page, the UTF-8 parts of a mixed file would turn to nonsense."""
    if _EXPECTED.intersection(data.decode("utf-8", errors="ignore")):
        line = data.count(b"\n", 0, position) + 1
        raise InputError(
            f"{source} is UTF-8, except for a character on line {line} in another encoding.",
            "Type that line again, and save the file as UTF-8.",
        )


def _decode_legacy(data: bytes) -> str:
    # A statistical detector has too little to go on when the only such byte is a degree sign.
    readings = [data.decode(page, errors="replace") for page in _LEGACY_PAGES]
    return max(readings, key=lambda text: sum(text.count(character) for character in _EXPECTED))
