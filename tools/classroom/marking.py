"""Mark one submission: the student's cells, run against the source's tests."""

import ast
from dataclasses import dataclass, field

from nbformat import NotebookNode
from nbgrader.utils import determine_grade, is_solution

from .handouts import handout
from .running import STOPPED, Limits, Runner
from .sources import Assignment, Part, cell_name, split_secrets
from .submissions import Cell, Submission

__all__ = ["Mark", "Result", "Work", "mark"]

# The first imports of SciPy and Matplotlib can be slow, through no student's fault.
_SETUP_SECONDS = 300
# After so many stops, the cells that a student added are no longer run.
_MAX_STOPS = 8


@dataclass
class Work:
    """A cell of the student's, with what it gave when it was run."""

    cell: Cell
    outputs: list[NotebookNode]


@dataclass
class Mark:
    """The mark for one part. ``score`` is None while it waits for the instructor."""

    part: Part
    score: float | None = 0
    reason: str = ""
    work: list[Work] = field(default_factory=list)


@dataclass
class Result:
    """A submission's marks, by part. A file that was not marked has none."""

    submission: Submission
    marks: dict[str, Mark] = field(default_factory=dict)


def mark(submission: Submission, assignment: Assignment, limits: Limits) -> Result:
    """Run the submission's cells in the order of the handout, and score each part."""
    marks = {part.name: Mark(part) for part in assignment.parts}
    by_task = {cell_name(entry.part.task): entry for entry in marks.values()}
    blanks = {cell_name(cell): cell.source for cell in handout(assignment).cells}
    current: Mark | None = None
    helpers = ""
    with Runner(limits) as runner:
        for source in assignment.notebook.cells:
            name = cell_name(source)
            current = by_task.get(name, current)
            own = submission.found.get(name) if is_solution(source) else None
            if current and source is current.part.test:
                _test(current, helpers, runner)
            elif source.cell_type == "code" and not is_solution(source):
                runner.run(source.source, at_least=_SETUP_SECONDS)
                if name.endswith("-checks"):
                    helpers = source.source
            for cell in ([own] if own else []) + submission.added.get(name, []):
                runs = cell.is_code and (cell is own or runner.stops < _MAX_STOPS)
                outputs = runner.run(cell.source) if runs else []
                if (error := _error(outputs)) and error.ename == STOPPED:
                    where = f"in {current.part.name}" if current else "before part1"
                    submission.notes.append(
                        f"A cell {where} was stopped: {error.evalue}."
                    )
                if current:
                    current.work.append(Work(cell, outputs))
        if runner.stops >= _MAX_STOPS:
            submission.notes.append(
                f"After {_MAX_STOPS} stops, added cells were skipped."
            )

    for entry in marks.values():
        if entry.part.test is None:
            blank = {"", blanks[cell_name(entry.part.work)].strip()}
            cells = [work.cell for work in entry.work]
            if all(c.is_as_issued or c.source.strip() in blank for c in cells):
                entry.reason = "Not attempted."
            else:
                entry.score = None
    return Result(submission, marks)


def _error(outputs: list[NotebookNode]) -> NotebookNode | None:
    return next((out for out in reversed(outputs) if out.output_type == "error"), None)


def _test(entry: Mark, helpers: str, runner: Runner) -> None:
    """Run the visible and the hidden half of a test cell as two cells.

    What the hidden half prints or raises can hold its inputs, so none of it is kept.
    The checking functions are defined afresh, in case a student's cell reused a name.
    """
    test = NotebookNode(entry.part.test or {})
    visible, hidden = split_secrets(test.source)
    if error := _error(runner.run(f"{helpers}\n{visible}", remember=False)):
        entry.reason = _visible_reason(error, entry)
    elif error := _error(runner.run(hidden, remember=False)):
        entry.reason = _hidden_reason(error, hidden)
    # nbgrader is shown the error alone, since it gives no marks after a mere warning.
    test.outputs = [error] if error else []
    entry.score = determine_grade(test)[0]


def _visible_reason(error: NotebookNode, entry: Mark) -> str:
    if error.ename == "NotImplementedError":
        return "Not attempted."
    if error.ename == STOPPED:
        return f"The check was stopped: {error.evalue}."
    if error.ename == "AssertionError":
        return f"The visible check failed. {error.evalue[:500]}"
    if error.ename == "NameError":
        # The function is probably undefined because its cell failed.
        errors = (_error(work.outputs) for work in entry.work)
        error = next(filter(None, errors), error)
    return f"The code raised {error.ename}: {error.evalue[:300]}"


def _hidden_reason(error: NotebookNode, hidden: str) -> str:
    """Say what failed, quoting only a hint that was written for students."""
    if error.ename == STOPPED:
        return f"A hidden test was stopped: {error.evalue}."
    reason = "The visible check passed, but a hidden test on other inputs failed."
    if error.ename != "AssertionError":
        kind = error.ename if error.ename.isidentifier() else "an error"
        return f"{reason} The code raised {kind}."
    for node in ast.walk(ast.parse(hidden)):
        if isinstance(node, ast.keyword) and node.arg == "hint":
            hint = node.value.value if isinstance(node.value, ast.Constant) else None
            if isinstance(hint, str) and error.evalue.endswith(hint):
                return f"{reason} {hint}"
    return reason
