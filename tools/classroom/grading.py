"""Mark a folder of submissions, and write the marks and the feedback."""

import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

from tqdm import tqdm

from . import ClassroomError
from .gradebook import Entry, merge, read_gradebook, write_gradebook
from .marking import Mark, Result, mark
from .pages import remove_pages, write_pages
from .running import Limits
from .sources import Assignment, find_assignment
from .submissions import Submission, read_folder

__all__ = ["grade_folder"]


def grade_folder(
    folder: Path,
    output: Path,
    *,
    only: Assignment | None = None,
    limits: Limits | None = None,
    workers: int = 1,
) -> tuple[list[Entry], list[str]]:
    """Mark ``folder`` into ``output``; return the rows and notices for the instructor.

    A notebook is marked as the assignment that it is. With ``only``, a notebook of any
    other assignment gets no marks.
    """
    if not folder.is_dir():
        raise ClassroomError(
            f"{folder} is not a folder. Unzip the submissions into one."
        )
    if output.resolve() == folder.resolve():
        raise ClassroomError("The output needs a folder of its own; change --output.")
    submissions = read_folder(folder)
    if not submissions:
        raise ClassroomError(f"{folder} holds no files. Subfolders are not searched.")
    marks = output / "marks.csv"
    output.mkdir(parents=True, exist_ok=True)
    _check_ready(marks)
    _settle_assignments(submissions, only)

    results = _mark_all(submissions, limits or Limits(), workers)

    # The marks are read only now, in case some were typed in during the run.
    notices = _overlooked(folder, output)
    old = read_gradebook(marks, notices)
    entries = merge(results, old, notices)
    _back_up(marks)
    write_gradebook(marks, entries)
    write_pages(output, list(zip(results, entries)))
    remove_pages(output, {e.key for e in old} - {e.key for e in entries})
    return entries, notices


def _check_ready(marks: Path) -> None:
    """Fail before the long run if the marks cannot be read back or replaced."""
    if marks.exists():
        try:
            marks.open("r+b").close()
        except PermissionError:
            raise ClassroomError(
                f"{marks} cannot be written. If a spreadsheet has it open, close it."
            ) from None
        read_gradebook(marks, [])


def _settle_assignments(submissions: list[Submission], only: Assignment | None) -> None:
    """Note the odd ones out, and file unreadable ones under the class's assignment."""
    tally = Counter(item.assignment.name for item in submissions if item.assignment)
    usual = only
    if tally and not only:
        name, number = tally.most_common(1)[0]
        usual = find_assignment(name) if 2 * number > tally.total() else None
    for item in submissions:
        if not item.assignment:
            item.assignment, item.can_run = usual, False
        elif only and item.assignment is not only:
            item.notes = [f"Wrong assignment: {item.assignment.name}, not {only.name}."]
            item.assignment, item.can_run = only, False
        elif item.assignment is not usual and len(tally) > 1:
            others = (
                f"most files are {usual.name}" if usual else "the folder has others"
            )
            item.notes.insert(0, f"Marked as {item.assignment.name}, but {others}.")


def _mark_all(
    submissions: list[Submission], limits: Limits, workers: int
) -> list[Result]:
    def mark_one(submission: Submission) -> Result:
        if not (submission.assignment and submission.can_run):
            return Result(submission)
        try:
            return mark(submission, submission.assignment, limits)
        except (ClassroomError, InterruptedError):
            raise
        except Exception as error:  # One student's file must never stop the class.
            kind = type(error).__name__
            submission.notes.append(f"Marking broke down ({kind}); mark it by hand.")
            parts = submission.assignment.parts
            return Result(submission, {part.name: Mark(part, None) for part in parts})

    # Threads are enough: each one waits for a kernel, which is a process.
    with ThreadPoolExecutor(workers) as pool:
        try:
            marked = pool.map(mark_one, submissions)
            return list(tqdm(marked, total=len(submissions), unit="file", disable=None))
        except BaseException:
            limits.cancelled.set()
            raise


def _overlooked(folder: Path, output: Path) -> list[str]:
    """Name the things that the instructor may expect to have been read."""
    notices = [
        f"The subfolder {path.name} was not searched."
        for path in sorted(folder.iterdir())
        if path.is_dir()
        and not path.name.startswith((".", "__MACOSX"))
        and path.resolve() != output.resolve()
    ]
    return notices + [
        f"{name} is not read; save your marks as marks.csv."
        for name in ("marks.xlsx", "marks.xls", "marks.ods", "marks.numbers")
        if (output / name).exists()
    ]


def _back_up(marks: Path) -> None:
    if marks.exists():
        folder = marks.with_name("backups")
        folder.mkdir(exist_ok=True)
        names = (folder / f"marks-{number}.csv" for number in count(1))
        shutil.copyfile(marks, next(name for name in names if not name.exists()))
