"""Read a submitted file, recognise its assignment, and sort its cells into place.

Marks depend only on the text of its cells, and never on saved outputs, the kernel's
name, points or tags.
"""

import hashlib
import json
import re
import unicodedata
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from nbformat import from_dict
from nbgrader.utils import is_solution

from .decoding import decode
from .handouts import FORMAT, handout, is_as_issued
from .sources import Assignment, assignments, cell_name, find_assignment, split_secrets

__all__ = ["Cell", "Submission", "read_folder", "read_submission"]

_MAX_MEGABYTES = 100
_MAX_PICTURES = 10
_CLUTTER = {"thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Cell:
    """The text of a submitted cell, and the ids that it carries."""

    is_code: bool
    source: str
    ids: tuple[str, ...] = ()
    is_as_issued: bool = False
    #: The PNG images saved under it, in base 64.
    pictures: tuple[str, ...] = ()


@dataclass
class Submission:
    """One file. ``found`` and ``added`` are keyed by the names of the source cells."""

    student: str
    checksum: str = ""
    assignment: Assignment | None = None
    can_run: bool = True
    #: The student's copy of each cell of the handout.
    found: dict[str, Cell] = field(default_factory=dict)
    #: The cells that the student put after it.
    added: dict[str, list[Cell]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)


class _Unreadable(Exception):
    """The message is the reason that the student is given."""


def read_folder(folder: Path) -> list[Submission]:
    """Read every file in ``folder``, giving each a student name of its own."""
    submissions = []
    taken = set()
    # Notebooks go first, so that a stray file never takes a notebook's name.
    for path in sorted(folder.iterdir(), key=lambda p: (p.suffix != ".ipynb", p.name)):
        if path.is_dir() or path.name.startswith(".") or path.name.lower() in _CLUTTER:
            continue
        submission = read_submission(path)
        name, copy = submission.student, 1
        while submission.student.casefold() in taken:
            copy += 1
            submission.student = f"{name} ({copy})"
        taken.add(submission.student.casefold())
        submissions.append(submission)
    return sorted(submissions, key=lambda submission: submission.student.casefold())


def read_submission(path: Path) -> Submission:
    """Read one file. If it cannot be marked, it has no assignment and a note."""
    name = path.stem if path.suffix.lower() == ".ipynb" else path.name
    # The name is also that of the feedback page, so it must fit a file system.
    name = (
        unicodedata.normalize("NFC", _valid(name))
        .encode()[:240]
        .decode(errors="ignore")
    )
    submission = Submission(name)
    try:
        if path.stat().st_size > _MAX_MEGABYTES * 2**20:
            raise _Unreadable(f"The file is over the limit of {_MAX_MEGABYTES} MB.")
        content = path.read_bytes()
        submission.checksum = hashlib.sha256(content).hexdigest()[:12]
        cells = _cells(content, submission.notes)
        submission.assignment = _recognise(cells)
        _place(cells, submission.assignment, submission)
    except _Unreadable as reason:
        submission.notes.append(str(reason))
    except OSError as error:
        submission.notes.append(f"The file could not be opened: {error.strerror}.")
    return submission


def _valid(text: str) -> str:
    """Replace the lone surrogates that undecodable names and JSON escapes leave."""
    return text.encode("utf-8", errors="replace").decode("utf-8")


def _cells(content: bytes, notes: list[str]) -> list[Cell]:
    if not content.strip():
        raise _Unreadable("The file is empty.")
    text, guesses = decode(content)
    if not text.lstrip().startswith("{"):
        raise _Unreadable("The file is not a notebook; the .ipynb file is needed.")
    if guesses:
        notes.append("The file is not in UTF-8, so accents in it may be shown wrongly.")
    try:
        notebook = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise _Unreadable(f"The file is corrupt or cut short ({error}).") from None
    cells, metadata = notebook.get("cells"), notebook.get("metadata")
    version = isinstance(metadata, dict) and metadata.get("mdbp_lite_handout_format")
    if isinstance(version, int) and version > FORMAT:
        raise _Unreadable(
            f"Handout format {version} needs a later release of the book."
        )
    if not isinstance(cells, list):
        raise _Unreadable("The file is not a notebook: it has no list of cells.")
    readable = [cell for cell in map(_cell, cells) if cell]
    if len(readable) < len(cells):
        notes.append(f"Corrupt cells were left out: {len(cells) - len(readable)}.")
    if not any(cell.source.strip() for cell in readable):
        raise _Unreadable("The notebook is empty.")
    return readable


def _cell(raw: Any) -> Cell | None:
    try:
        source = _valid("".join(raw["source"])).replace("\r\n", "\n")
        is_code = raw["cell_type"] == "code"
    except (TypeError, KeyError):
        return None
    try:
        grade_id = raw["metadata"]["nbgrader"]["grade_id"]
        as_issued = is_as_issued(from_dict(raw | {"source": source}))
    except (TypeError, KeyError, RecursionError):
        grade_id, as_issued = None, False
    ids = tuple(name for name in (grade_id, raw.get("id")) if isinstance(name, str))
    return Cell(is_code, source, ids, as_issued, _pictures(raw.get("outputs")))


def _pictures(outputs: Any) -> tuple[str, ...]:
    pictures = []
    for output in outputs if isinstance(outputs, list) else []:
        with suppress(TypeError, KeyError):
            pictures.append(_squeeze("".join(output["data"]["image/png"])))
    return tuple(pictures[:_MAX_PICTURES])


def _squeeze(source: str) -> str:
    return "".join(source.split())


@cache
def _issued(assignment_name: str) -> dict[str, str]:
    """Map the name of each cell of a handout to its text, without white space."""
    cells = handout(find_assignment(assignment_name)).cells
    return {cell_name(cell): _squeeze(cell.source) for cell in cells}


def _identify(cell: Cell, assignment: Assignment) -> str | None:
    """Name the handout's cell that this is: by id, or by text if the ids are lost."""
    issued = _issued(assignment.name)
    for name in cell.ids:
        if name in issued:
            return name
    text = _squeeze(cell.source)
    return next((name for name in issued if issued[name] == text), None)


def _recognise(cells: list[Cell]) -> Assignment:
    """Choose the assignment that has most cells and functions in common with these."""
    functions = re.compile(r"^def (\w+)\(", re.MULTILINE)
    defined = {name for cell in cells for name in functions.findall(cell.source)}
    votes: Counter[str] = Counter()
    for assignment in assignments():
        asked = "\n".join(part.work.source for part in assignment.parts if part.test)
        shared = {_identify(cell, assignment) for cell in cells} - {None}
        votes[assignment.name] = len(shared) + len(
            defined & {*functions.findall(asked)}
        )
    (best, most), *others = votes.most_common()
    if most == 0 or any(number == most for _, number in others):
        raise _Unreadable("The notebook is not one of the book's assignments.")
    return find_assignment(best)


def _place(cells: list[Cell], assignment: Assignment, submission: Submission) -> None:
    sources = {cell_name(cell): cell for cell in assignment.notebook.cells}
    # Cells that come before any known cell run after the imports.
    previous = next(name for name in sources if sources[name].cell_type == "code")
    for cell in cells:
        name = _identify(cell, assignment)
        if name and name not in submission.found:
            submission.found[name] = cell
            previous = name
        elif cell.source.strip():
            submission.added[previous].append(cell)

    issued = _issued(assignment.name)
    changes = defaultdict(list)
    for name, source in sources.items():
        if is_solution(source):
            continue
        own = submission.found.get(name)
        if source.cell_type != "code":
            # Not every editor locks a question, so an answer may be typed under it.
            if own and not own.is_as_issued and _squeeze(own.source) != issued[name]:
                submission.added[name].insert(0, own)
        elif not own:
            changes["Missing cells were put back"].append(name)
        elif split_secrets(own.source)[1]:
            changes["Cells come from the instructor's version"].append(name)
        elif _squeeze(own.source) == issued[name]:
            continue
        elif own.is_as_issued:
            changes["Cells from another edition were brought up to date"].append(name)
        elif name.endswith(("-test", "-checks")):
            changes["Edited cells were replaced by the originals"].append(name)
        else:  # Typically an import added to the given ones. It runs after them.
            submission.added[name].insert(0, own)
    submission.notes += [f"{what}: {', '.join(at)}." for what, at in changes.items()]
