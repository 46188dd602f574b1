"""Make the students' versions of the assignments."""

from copy import deepcopy
from itertools import count
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from . import ClassroomError
from .sources import SOURCES, Assignment, assignments

__all__ = ["FORMAT", "handout", "is_as_issued", "make_handouts"]

#: Stored in each handout. A change to the cells' ids, or to what a student's function
#: takes or returns, needs a new number, and the old handouts must still be marked.
FORMAT = 1

# The steps of `nbgrader generate_assignment` that need no database.
_STEPS = (
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
    preprocessors.CheckCellMetadata,
)


def handout(assignment: Assignment) -> NotebookNode:
    """Return the notebook without solutions, rubrics, hidden tests or outputs."""
    notebook = deepcopy(assignment.notebook)
    notebook.metadata = NotebookNode(
        kernelspec=notebook.metadata.kernelspec, mdbp_lite_handout_format=FORMAT
    )
    for step in _STEPS:
        notebook, _ = step().preprocess(notebook, {})
    for cell in notebook.cells:
        cell.source = cell.source.rstrip()
        cell.metadata.pop("execution", None)
    return preprocessors.ComputeChecksums().preprocess(notebook, {})[0]


def make_handouts(folder: Path) -> list[Path]:
    """Write the handouts into ``folder``, and return their paths.

    A file that is up to date is left alone. One that somebody has worked in is renamed
    to ``NAME.edited-1.ipynb`` first.
    """
    if folder.resolve() == SOURCES:
        raise ClassroomError(f"{folder} holds the sources; choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for assignment in assignments():
        path = folder / f"{assignment.name}.ipynb"
        content = (nbformat.writes(handout(assignment)) + "\n").encode("utf-8")
        if not path.exists() or path.read_bytes() != content:
            if path.exists() and not _is_untouched(path):
                spare = (path.with_suffix(f".edited-{i}.ipynb") for i in count(1))
                path.rename(next(name for name in spare if not name.exists()))
            path.write_bytes(content)
        paths.append(path)
    return paths


def is_as_issued(cell: NotebookNode) -> bool:
    """Is this a cell of a handout, of any release, that nobody has edited?"""
    try:
        return cell.metadata.nbgrader.checksum == utils.compute_checksum(cell)
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def _is_untouched(path: Path) -> bool:
    try:
        return all(map(is_as_issued, nbformat.read(path, as_version=4).cells))
    except (ValueError, AttributeError, KeyError, nbformat.ValidationError):
        return False
