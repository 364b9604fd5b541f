"""Text as editors and spreadsheets really save it."""

import codecs
import gzip
import zlib
from pathlib import Path

from ..solvers import InputError

MAX_FILE_BYTES = 2**30
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """A file's text with plain line ends, whether it is gzipped, in UTF-16 or has a BOM.

    Parameters
    ----------
    path : Path
        A file of at most 1 GB.

    Examples
    --------
    >>> _ = Path("saved.txt").write_text("1;2\\r\\n", encoding="utf-16", newline="")
    >>> read_text(Path("saved.txt"))
    '1;2\\n'
    """
    data = _read_bytes(path)
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is not whole: it breaks off within a character") from None
        text = data.decode("cp1252", errors="replace")  # numbers and keywords are the same in all
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            zipped = file.peek(2)[:2] == b"\x1f\x8b"
            too_large = path.stat().st_size > MAX_FILE_BYTES
            source = gzip.GzipFile(fileobj=file) if zipped else file
            data = b"" if too_large else source.read(MAX_FILE_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of 1 GB for a text file")
    return data
