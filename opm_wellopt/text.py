"""Reading text files as editors and Windows save them."""

import codecs
from contextlib import suppress
from pathlib import Path

from .errors import InputError

_MOST_BYTES = 8_000_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLANKS = {
    "\r\n": "\n",
    "\r": "\n",
    "\f": "\n",
    "\u00a0": " ",
    "\u202f": " ",
    "\ufeff": "",
    "\u200b": "",
    "\x1a": "",
}


def read_text(path: Path, most_bytes: int = _MOST_BYTES) -> str:
    """The file's text with Unix line ends and no invisible marks. Refuses a file of over `most_bytes`."""
    try:
        check_size(path, most_bytes)
        text = _decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: is cut short or is not text. Save it again as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: is a binary file where text is expected. Check the path.")
    for odd, plain in _BLANKS.items():
        text = text.replace(odd, plain)
    return text


def check_size(path: Path, most_bytes: int) -> None:
    """Raise InputError, without reading it, for a file that is too large or has no end."""
    with suppress(OSError):  # reading it will say what is wrong
        if path.is_char_device() or path.is_block_device():
            raise InputError(f"{path}: is a device where a text file is expected. Check the path.")
        if (size := path.stat().st_size) > most_bytes:
            raise InputError(
                f"{path}: has {size:,} bytes, and the limit for such a file is {most_bytes:,}. "
                "Check that it is the right file, or make it smaller."
            )


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 and 0 not in head[1 - offset :: 2]:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
