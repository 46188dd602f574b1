"""Find the separator, the header and the row names of a CSV or TSV file."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import median_high
from typing import NamedTuple

import pandas as pd

from .._checks import whole
from ._numbers import decimal_mark, is_text, marks, to_numbers
from ._text import Source, read_text, source_name

_SEPARATORS = "\t;,| "
_SAMPLE = 100  # rows that are enough to tell the layout
_ID = re.compile(
    r"|#|(.*[ _.])?id|(?-i:[Nn][or]\.?)|index|row|site|sample|unnamed: 0", re.I
)
_FRACTION = re.compile(r"^-?\d*[.,]\d")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|median|average):?", re.I)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(
    path: Source,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    row_names: bool | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table of numbers from a CSV or TSV file (chapter 14).

    The layout is found from the content. Blank rows and a title above the header
    are skipped, and empty cells and ``NA`` become NaN. Where the file can be read
    in two ways, an error or a warning gives the line and the argument that
    settles it.

    Parameters
    ----------
    path : str, path or open file
        The file.
    sep : str, optional
        The character between cells. Tab, ``;``, ``,``, ``|`` and space are found.
    decimal : {".", ","}, optional
        The decimal mark. The other may set off thousands.
    header_line : int, optional
        The line, counted from 1, that names the columns; 0 if there is none.
    row_names : bool, optional
        Whether the first column names the rows. By default it does if it holds
        distinct words, or if its heading is empty or like ``id`` or ``site``.
    encoding : str, optional
        UTF-8 and UTF-16 are found. Anything else is read as Windows-1252, with a
        warning, since only names can suffer from a wrong guess.

    Returns
    -------
    pandas.DataFrame
        Floats, with the names as they were typed.

    Examples
    --------
    >>> from io import StringIO
    >>> read_table(StringIO("Harvest\\n\\nwine;pH;ash\\nA;3,2;2,43\\nB;3,4;NA\\n"))
    ... # doctest: +NORMALIZE_WHITESPACE
           pH   ash
    wine
    A     3.2  2.43
    B     3.4   NaN
    """
    return parse_table(
        read_text(path, encoding),
        source_name(path),
        sep=sep,
        decimal=decimal,
        header_line=header_line,
        row_names=row_names,
    )


def parse_table(
    text: str,
    name: str,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    row_names: bool | None = None,
) -> pd.DataFrame:
    """Do the work of `read_table` on text from `read_text`."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if sep is not None and len(sep) != 1:
        raise ValueError(f"sep must be one character, not {sep!r}.")
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text):  # Excel's first line
        sep, text = sep or declared[1], text[declared.end() :]
    sep = sep or max(_SEPARATORS, key=lambda sep: _share_of_numbers(text, sep))
    header, body = _split(list(_rows(text, sep, name)), header_line, name)
    labels, columns = _columns(header, body, row_names, name)
    lines = [row.line for row in body]

    index = None
    if row_names is None:
        row_names = _names_rows(labels[0], columns[0], name)
    if row_names:
        index = pd.Index(columns.pop(0), name=labels.pop(0) or None)
        for line, label in zip(lines, index):
            if _SUMMARY.fullmatch(label):
                raise ValueError(
                    f"{name}, line {line}: {label!r} looks like a summary of other "
                    "rows. Remove it, or rename it if it is data."
                )
    if header is None:
        labels = [str(j + 1) for j in range(len(columns))]
    else:
        _check_labels(labels, f"{name}, line {header.line}")
    if not columns:
        raise ValueError(f"{name} has no column of numbers; is sep={sep!r} right?")

    decimal = decimal or decimal_mark(columns, lines, sep, name)
    numbers = {
        label: to_numbers(column, label, lines, decimal, name)
        for label, column in zip(labels, columns)
    }
    if not text.endswith("\n") and _looks_cut(columns[-1], decimal):
        _warn(name, lines[-1], f"the last cell, {columns[-1][-1]!r}, may be cut short.")
    return pd.DataFrame(numbers, index=index)


def _warn(name: str, line: int, message: str, depth: int = 0) -> None:
    warnings.warn(f"{name}, line {line}: {message}", stacklevel=4 + depth)


def _rows(text: str, sep: str, name: str, strict: bool = True) -> Iterator[_Row]:
    """Yield the rows that are not blank, each with the line on which it starts."""
    # Spaces after a closing quotation mark would stop the strict reader.
    text = re.sub(rf'" +(?={re.escape(sep)}|\n|\Z)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=sep, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for raw in reader:
            if any(cells := [cell.strip() for cell in raw]):
                yield _Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"{name}, line {line}: a quotation mark is unmatched, or the file is "
            f"cut short ({error})."
        ) from None


def _share_of_numbers(text: str, sep: str) -> float:
    """Return the share of cells that are numbers, if ``sep`` separates them."""
    rows = list(islice(_rows(text[:1_000_000], sep, "", strict=False), _SAMPLE))
    cells = [c for row in rows if len(row.cells) > 1 for c in row.cells if c]
    return sum(bool(marks(cell)) for cell in cells) / (len(cells) + len(rows) + 1)


def _split(
    rows: list[_Row], header_line: int | None, name: str
) -> tuple[_Row | None, list[_Row]]:
    """Return the header, if any, and the rows of data below it."""
    if header_line is None:
        header_line, start = _find_header(rows, name)
    else:
        start = whole(header_line, "header_line", least=0) + 1
    header = next((row for row in rows if row.line == header_line), None)
    if header_line and header is None:
        raise ValueError(f"{name}, line {header_line}: there is no header here.")
    body = [row for row in rows if row.line >= start and not _is_comment(row)]
    if not body:
        raise ValueError(f"{name} has no rows of numbers.")
    return header, body


def _is_comment(row: _Row) -> bool:
    return row.cells[0].startswith("# ") and all(map(is_text, filter(None, row.cells)))


def _find_header(rows: list[_Row], name: str) -> tuple[int, int]:
    """Return the line of the header, or 0, and the line where the data start."""
    sample = rows[-_SAMPLE:]
    if not any(marks(cell) for row in sample for cell in row.cells):
        line, cells = rows[-1] if rows else (1, [""])
        raise ValueError(
            f"{name} has no rows of numbers: line {line} ends in {cells[-1][-40:]!r}."
        )
    width = median_high(sum(map(bool, row.cells)) for row in sample)
    words = median_high(sum(map(is_text, row.cells[1:])) for row in sample[1:] or rows)

    def is_title(row: _Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return is_text(filled[0]) and len(filled) < max(width - 1, min(width, 2))

    def is_names(row: _Row) -> bool:
        numbers = sum(bool(marks(cell)) for cell in row.cells)
        more_words = sum(map(is_text, row.cells[1:])) - words
        return more_words >= max(numbers, 1) or (width == 1 and not numbers)

    # A title may hold a number, such as a year, if it is short and names follow it.
    if len(rows) > 2 and sum(map(bool, rows[0].cells)) < width and is_names(rows[1]):
        rows = rows if is_names(rows[0]) else rows[1:]
    top = next(
        (i for i, row in enumerate(rows) if not (is_title(row) or is_names(row))),
        len(rows),
    )
    named = [row for row in rows[:top] if is_names(row)]
    named = [row for row in named if not is_title(row)] or named
    if named:
        *above, header = named
        for row in above:
            extra = len(header.cells) - len(row.cells)
            like_units = extra == 0 and row.line + 1 == header.line
            like_data = extra in (0, 1) and any(map(marks, header.cells))
            if (like_units or like_data) and not _is_comment(row):
                raise ValueError(
                    f"{name}: lines {row.line} and {header.line} both look like a "
                    "header. Remove the second if it holds units, mend it if it is "
                    f"data, or skip a title with header_line={header.line}."
                )
        return header.line, header.line + 1
    return _numeric_header(rows[top : top + _SAMPLE] or rows[-1:], name)


def _numeric_header(rows: list[_Row], name: str) -> tuple[int, int]:
    """Decide on a first row of numbers, which may be data or names such as years."""
    (line, (corner, *rest)), *below = rows
    first = [row.cells[0] for row in below]
    if _ID.fullmatch(corner) and (corner or _counts(first) or all(map(is_text, first))):
        return line, line + 1
    choice = f"Pass header_line={line} if it names the columns, or 0 if it is data."
    if not all(cell.isdecimal() or is_text(cell) for cell in rest or [corner]):
        _warn(name, line, f"this was read as data, with no header. {choice}", depth=3)
        return 0, line
    has_fractions = any(_FRACTION.search(c) for row in below for c in row.cells[1:])
    if has_fractions and _counts(rest if is_text(corner) else [corner, *rest]):
        _warn(name, line, f"this was read as the header. {choice}", depth=3)
        return line, line + 1
    raise ValueError(f"{name}, line {line}: is this a header or data? {choice}")


def _counts(cells: Sequence[str]) -> bool:
    """Tell whether the cells count upwards from 0 or from 1."""
    return any(all(c == str(i) for i, c in enumerate(cells, s)) for s in (0, 1))


def _columns(
    header: _Row | None, body: list[_Row], row_names: bool | None, name: str
) -> tuple[list[str], list[Sequence[str]]]:
    """Return the headings and the columns, once every row has proved complete."""
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    labels = list(header.cells) if header else ["?"] * width
    if header:
        labels[0] = labels[0].removeprefix("# ")  # as numpy.savetxt writes it
        if labels[0] == "#" and len(labels) == width + 1:
            del labels[0]
        while len(labels) > 1 and not labels[-1]:
            labels.pop()
    first = [row.cells[0] for row in body]
    # R writes no heading above the row names.
    overhang = len(labels) == width - 1 > 1 and all(row.cells[-1] for row in body)
    if overhang and (row_names or _counts(first) or all(map(is_text, first))):
        labels.insert(0, "")
    for line, cells in body:
        if len(cells) < len(labels) or any(cells[len(labels) :]):
            cause = (
                "The row is cut short, or is a note that should be removed."
                if len(cells) < len(labels)
                else "A heading is missing, or a cell holds the separator unquoted."
            )
            raise ValueError(
                f"{name}, line {line}: the table has {len(labels)} columns, and "
                f"this row has {len(cells)}. {cause}"
            )
    columns = zip(labels, zip(*(row.cells for row in body)))
    kept = [(h, column) for h, column in columns if any(column) or (header and h)]
    return [h for h, _ in kept], [column for _, column in kept]


def _names_rows(label: str, column: Sequence[str], name: str) -> bool:
    """Tell whether the first column holds the names of the rows."""
    distinct = len(set(column)) == len(column)
    if _ID.fullmatch(label) and not any(map(_FRACTION.search, column)):
        return True
    if len(column) > 3 and _counts(column):
        warnings.warn(
            f"{name}: the first column counts the rows, and was read as data. Pass "
            "row_names=True to set it aside, or row_names=False to keep it.",
            stacklevel=4,
        )
    return distinct and any(map(is_text, column)) and not any(map(marks, column))


def _check_labels(labels: list[str], where: str) -> None:
    for label, times in Counter(labels).items():
        if not label:
            raise ValueError(
                f"{where}: a column has no heading. Give it one, or pass "
                "row_names=True if it is the first and names the rows."
            )
        if times > 1:
            raise ValueError(f"{where}: {times} columns are {label!r}; rename them.")


def _looks_cut(column: Sequence[str], decimal: str) -> bool:
    """Tell whether the last cell is shorter than a column of one format allows."""
    *above, last = (len(c.partition(decimal)[2]) if c else -1 for c in column)
    return len(above) > 1 and last < min(above)
