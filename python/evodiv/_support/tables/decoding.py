"""From the bytes of a text file to its text."""

from __future__ import annotations

import codecs
import os
from pathlib import Path
from typing import NamedTuple

from evodiv._support.tables.unpacking import unpacked

MAX_BYTES = 64 * 2**20

# The UTF-32 marks come first because the little-endian one begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"(\xb5/\xfd": "a zstd archive",
    b"MATLAB 5.0 MAT": "a MATLAB data file",
    b"MATLAB 7.3 MAT": "a MATLAB data file",
    b"RDX3\n": "an R data file",
    b"X\n\x00\x00\x00": "an R data file",
    b"PAR1\x15": "a Parquet file",
    b"\x93NUMPY": "a NumPy array file",
    b"%PDF-": "a PDF document",
}


class Text(NamedTuple):
    """A decoded file: its text with ``\\n`` line ends, its name, and any guess that was made."""

    content: str
    name: str
    notes: tuple[str, ...]


def read_text(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str | None = None,
    encoding: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> Text:
    """Decode a file, given by its path or its bytes, and decompress it first if need be.

    A byte-order mark decides the encoding, then `encoding`. Otherwise UTF-16 and UTF-8 are
    recognised, and anything else is read as Windows-1252 with a note that says so.

    Raises
    ------
    ValueError
        If the file is larger than `max_bytes`, is not text, or is not in the named encoding.
    """
    if isinstance(source, bytes):
        data, name = source, name or "the file"
    else:
        name = name or os.fspath(source)
        with Path(source).open("rb") as file:
            data = file.read(max_bytes + 1)
    if len(data) <= max_bytes:
        data = unpacked(data, name, max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{name} is larger than the limit of {max_bytes / 2**20:g} MiB")
    for signature, kind in _BINARY_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"{name} is {kind}, not text; save it as plain text or CSV")

    notes: tuple[str, ...] = ()
    encoding = _marked_encoding(data) or encoding or _wide_encoding(data)
    try:
        content = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(f"{name}, line {line}: the text is not {encoding}") from None
        content = data.decode("cp1252", errors="replace")
        notes = (
            f"{name}, line {line}: the text is not UTF-8 and was read as Windows-1252; "
            "if letters look wrong, name its encoding or save it as UTF-8",
        )
    content = content.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in content:
        raise ValueError(f"{name} is a binary file, not text")
    content = content.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    return Text(content, name, notes)


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    """Recognise unmarked UTF-16, in which every other byte of mostly Latin text is zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
