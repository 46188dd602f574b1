"""``marks.csv``, the only record that is kept between runs.

Each row's ``record`` cell notes, in ASCII, whose row it is and which marks the program
wrote. Any other mark was typed by the instructor, and is kept. The instructors' page
defines the format: a change to it needs a new ``FORMAT`` and must still read the old.
"""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from . import ClassroomError
from .marking import Result
from .sources import assignments
from .spreadsheet import read_rows, write_rows

__all__ = [
    "FORMAT",
    "Entry",
    "merge",
    "read_gradebook",
    "student_key",
    "write_gradebook",
]

FORMAT = 1

_FIRST = ["student", "assignment"]
_LAST = ["adjustment", "comment", "total", "out_of", "to_mark", "notes", "record"]
# If one of these were renamed, what was typed under it would silently stop counting.
_REQUIRED = {"student", "figure", "answer", "adjustment", "comment", "record"}
_GONE = "The file is no longer in the folder; its marks are from an earlier run."


@dataclass
class Entry:
    """One row of the marks."""

    student: str
    key: str
    checksum: str = ""
    assignment: str = ""
    out_of: str = ""
    #: What the program gave for each part; None where only the instructor can mark.
    automatic: dict[str, float | None] = field(default_factory=dict)
    #: What the instructor typed, by part or as "adjustment".
    by_hand: dict[str, float] = field(default_factory=dict)
    comment: str = ""
    notes: str = ""
    #: The columns that the instructor added.
    extra: dict[str, str] = field(default_factory=dict)

    @property
    def marks(self) -> dict[str, float | None]:
        return self.automatic | self.by_hand

    @property
    def total(self) -> float:
        return round(sum(value or 0 for value in self.marks.values()), 6)

    @property
    def to_mark(self) -> list[str]:
        return [name for name, value in self.marks.items() if value is None]


def _parts() -> list[str]:
    return list(dict.fromkeys(p.name for item in assignments() for p in item.parts))


def student_key(student: str) -> str:
    """Stand in for a name, which a spreadsheet may make a date or strip of accents."""
    return hashlib.sha256(student.encode("utf-8")).hexdigest()[:12]


def _text(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def write_gradebook(path: Path, entries: list[Entry]) -> None:
    """Write the marks, one row for each entry."""
    rows = []
    for entry in entries:
        written = {k: v for k, v in entry.automatic.items() if k not in entry.by_hand}
        record = {"format": str(FORMAT), "key": entry.key, "file": entry.checksum}
        record |= {name: _text(value) for name, value in written.items()}
        record["total"] = _text(entry.total)
        rows.append(
            entry.extra
            | {name: _text(value) for name, value in entry.marks.items()}
            | {
                "student": entry.student,
                "assignment": entry.assignment,
                "comment": entry.comment,
                "total": _text(entry.total),
                "out_of": entry.out_of,
                "to_mark": " ".join(entry.to_mark),
                "notes": entry.notes,
                "record": " ".join(f"{name}={value}" for name, value in record.items()),
            }
        )
    extra = dict.fromkeys(name for entry in entries for name in entry.extra)
    write_rows(path, [*_FIRST, *_parts(), *_LAST, *extra], rows)


def read_gradebook(path: Path, notices: list[str]) -> list[Entry]:
    """Read the marks, if there are any. What cannot be understood is an error."""
    if not path.exists():
        return []
    entries: dict[str, Entry] = {}
    for line, row in read_rows(path, _REQUIRED, notices):
        try:
            entry = _entry(row)
            if entry.key in entries:
                raise ValueError("this student has an earlier row too; delete one")
        except ValueError as error:
            raise ClassroomError(
                f"{path}, line {line}: {error}. Nothing was changed."
            ) from None
        entries[entry.key] = entry
        if not any(cell for name, cell in row.items() if name.lower() == "record"):
            notices.append(
                f"{path.name}, line {line}: {entry.student!r} has no record, so it is "
                "taken for a student whose marks are all yours."
            )
    return list(entries.values())


def _number(text: str, column: str) -> float | None:
    if not text:
        return None
    if not re.fullmatch(r"[+\-−]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d\d?)?", text):
        raise ValueError(f"{column} is {text!r}; type a number, such as 2 or 2.5")
    return float(text.replace(",", ".").replace("−", "-"))


def _entry(cells: dict[str, str]) -> Entry:
    known = {*_FIRST, *_parts(), *_LAST}
    row = {name.lower(): cell for name, cell in cells.items() if name.lower() in known}
    record = dict(re.findall(r"(\w+)=(\S*)", row["record"]))
    if record.get("format", str(FORMAT)) != str(FORMAT):
        raise ValueError(f"format {record['format']} needs a later release of the book")
    if row["record"] and not {"format", "key", "total"} <= record.keys():
        raise ValueError("the record cell is damaged; copy it from a file in backups")
    if not (row["record"] or row["student"]):
        raise ValueError("the row has no student; give it one, or delete it")
    # A row without a record was added by the instructor, say for work done on paper.
    entry = Entry(
        student=row["student"],
        key=record.get("key") or student_key(row["student"]),
        checksum=record.get("file", ""),
        assignment=row.get("assignment", ""),
        out_of=row.get("out_of", ""),
        comment=row.get("comment", ""),
        notes=row.get("notes", ""),
        extra={name: cell for name, cell in cells.items() if name.lower() not in known},
    )
    most = {
        part.name: part.points
        for assignment in assignments()
        for part in assignment.parts
        if assignment.name == entry.assignment
    }
    for name in [*_parts(), "adjustment"]:
        if name in record:
            if name not in row:
                raise ValueError(f"the column {name} is missing; restore its heading")
            entry.automatic[name] = _number(record[name], "record")
        value = _number(row.get(name, ""), name)
        if value is None or value == entry.automatic.get(name):
            continue
        if name in most and not 0 <= value <= most[name]:
            raise ValueError(
                f"{name} is {row[name]}, but must be from 0 to {most[name]:g}; "
                "a bonus or a penalty goes under adjustment"
            )
        entry.by_hand[name] = value
    total = _number(row.get("total", ""), "total")
    if total not in (None, entry.total, _number(record.get("total", ""), "record")):
        raise ValueError(
            f"total is {row['total']}, but the marks add up to {entry.total:g}; "
            "clear it, and put any difference under adjustment"
        )
    return entry


def merge(results: list[Result], old: list[Entry], notices: list[str]) -> list[Entry]:
    """Return an entry for each result, in order, and then the old rows left over."""
    entries = [_fresh(result) for result in results]
    left = {entry.key: entry for entry in old}
    earlier = {entry.key: left.pop(entry.key) for entry in entries if entry.key in left}
    # A file that was renamed is known by its content, unless two files share that.
    now = Counter(entry.checksum for entry in entries)
    then = Counter(entry.checksum for entry in old)
    unique = {e.checksum: e.key for e in left.values() if then[e.checksum] == 1}
    for entry, result in zip(entries, results):
        before = earlier.get(entry.key)
        if not before and entry.checksum in unique and now[entry.checksum] == 1:
            before = left.pop(unique[entry.checksum])
        if before:
            entry.by_hand, entry.comment = before.by_hand, before.comment
            entry.extra = before.extra
            if before.by_hand and before.checksum != entry.checksum:
                change = "The file has changed since it was marked by hand."
                notices.append(f"{entry.student}: {change}")
                entry.notes = f"{change} {entry.notes}"
            if before.checksum == entry.checksum:
                notices += _drift(before, entry)
        for name, mark in result.marks.items():
            if mark.part.test and name in entry.by_hand:
                entry.notes += f" {name}: set by hand; the tests gave {mark.score:g}."
        entry.notes = entry.notes.strip()
    for entry in left.values():
        if entry.checksum and not entry.notes.startswith(_GONE):
            entry.notes = f"{_GONE} {entry.notes}".strip()
    return entries + list(left.values())


def _drift(before: Entry, after: Entry) -> list[str]:
    """Report the marks that moved for an unchanged file, say after a timeout."""
    return [
        f"{after.student}: the same file got {old:g} for {name} last time, and "
        f"{new:g} now."
        for name, old in before.automatic.items()
        if name not in before.by_hand
        and old is not None
        and (new := after.automatic.get(name)) not in (None, old)
    ]


def _fresh(result: Result) -> Entry:
    submission = result.submission
    assignment = submission.assignment
    reasons = [f"{k}: {mark.reason}" for k, mark in result.marks.items() if mark.reason]
    return Entry(
        student=submission.student,
        key=student_key(submission.student),
        checksum=submission.checksum,
        assignment=assignment.name if assignment else "",
        out_of=_text(assignment.points if assignment else None),
        automatic={part.name: 0.0 for part in (assignment.parts if assignment else ())}
        | {name: mark.score for name, mark in result.marks.items()},
        notes=" ".join(" ".join([*submission.notes, *reasons]).split()),
    )
