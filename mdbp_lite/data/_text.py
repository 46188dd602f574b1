"""Turn a file, however it was saved, into text."""

import codecs
import os
import re
import warnings
from pathlib import Path
from typing import IO, TypeAlias

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save the table as CSV, or unzip it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the table as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it, or pass gzip.open(path)",
}


def source_name(source: Source) -> str:
    """Return what a message should call the file."""
    path = getattr(source, "name", source)
    return Path(path).name if isinstance(path, str | os.PathLike) else "the file"


def read_text(source: Source, encoding: str | None = None) -> str:
    """Return the text of a path or an open file, with Unix line ends."""
    name = source_name(source)
    if isinstance(source, str | os.PathLike):
        content: str | bytes = Path(source).expanduser().read_bytes()
    elif hasattr(source, "read"):
        content = source.read()
    else:
        raise TypeError(f"Give a path or an open file, not a {type(source).__name__}.")
    text = content if isinstance(content, str) else _decode(content, name, encoding)
    # Files that were joined end to end have a byte-order mark at each seam, and
    # some DOS programs close a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise ValueError(f"{name} is not plain text; save it as UTF-8 text.")
    if not text.strip():
        raise ValueError(f"{name} is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes, name: str, encoding: str | None) -> str:
    """Decode as the caller or the file says, else as UTF-8, else as Windows-1252."""
    for start, kind in _NOT_TEXT.items():
        if raw.startswith(start):
            raise ValueError(f"{name} is {kind}.")
    encoding = encoding or _marked_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding or "utf-8").count("\n") + 1
    if encoding:
        raise ValueError(
            f"{name}, line {line}: this is not {encoding} text. The file is cut "
            "short, or needs another encoding=."
        )
    # Digits are the same in every code page, so a wrong guess spoils only names.
    # What is valid UTF-8 is kept: the file may have just one stray byte.
    text = re.sub(
        "[\udc80-\udcff]",
        lambda bad: bytes([ord(bad[0]) - 0xDC00]).decode("cp1252", "replace"),
        raw.decode("utf-8", "surrogateescape"),
    )
    if "\0" not in text:
        shown = text.split("\n")[line - 1].strip()[:60]
        warnings.warn(
            f"{name}, line {line}: this is not UTF-8, and was read as Windows-1252: "
            f"{shown!r}. If names look wrong, give the code page, such as "
            "encoding='cp1250'.",
            stacklevel=4,
        )
    return text


def _marked_encoding(raw: bytes) -> str | None:
    """Return the encoding shown by a byte-order mark, or by UTF-16's zero bytes."""
    for marks, encoding in _MARKS.items():
        if raw.startswith(marks):
            return encoding
    even, odd = raw[:4000:2].count(0), raw[1:4000:2].count(0)
    if abs(even - odd) > len(raw[:4000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
