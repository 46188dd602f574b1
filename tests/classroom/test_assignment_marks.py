"""Each assignment gives marks for right work, and only for right work."""

import re

import pytest
from classroom_notebooks import (
    PARTS,
    blank,
    cell,
    insert,
    lost,
    marked,
    marked_quickly,
    solved,
)
from classroom_solutions import ALTERNATIVES, BORROWED, MISTAKES

from tools.classroom.sources import assignments, find_assignment, split_secrets

each_assignment = pytest.mark.parametrize("number", range(1, 7))


def function_names(number):
    parts = find_assignment(str(number)).parts
    return {p.name: re.match(r"def (\w+)", p.work.source)[1] for p in parts if p.test}


def test_each_assignment_has_goals_points_rubrics_and_three_mistakes():
    assert len(assignments()) == 6
    for number, assignment in enumerate(assignments(), 1):
        assert "You will learn to" in assignment.notebook.cells[0].source
        assert [part.name for part in assignment.parts] == [*PARTS, "figure", "answer"]
        assert assignment.points == 20
        for part in assignment.parts:
            assert part.title.endswith(f"({part.points:g} points)")
            if part.test is None:
                assert len(re.findall(r"^\([a-z]\) ", part.rubric, re.M)) == part.points
        assert len({mistake[1] for mistake in MISTAKES if mistake[0] == number}) >= 3


def test_the_assignments_share_their_checking_functions():
    assert len({cell(a.notebook, "-checks").source for a in assignments()}) == 1


@each_assignment
def test_the_model_solution_gets_full_marks(number, tmp_path):
    result = marked(solved(number, [*PARTS, "figure", "answer"]), tmp_path)
    assert lost(result) == {}
    assert result.submission.notes == []
    assert result.marks["figure"].score is result.marks["answer"].score is None
    (figure,) = result.marks["figure"].work
    assert any("image/png" in output.get("data", {}) for output in figure.outputs)


@each_assignment
def test_the_untouched_handout_gets_none(number, tmp_path):
    result = marked_quickly(blank(number), tmp_path)
    assert [(m.score, m.reason) for m in result.marks.values()] == [
        (0, "Not attempted.")
    ] * 6


@pytest.mark.parametrize(("number", "part", "right", "wrong", "told"), MISTAKES)
def test_a_mistake_loses_its_own_part_and_is_explained(
    number, part, right, wrong, told, tmp_path
):
    notebook = solved(number)
    work = cell(notebook, f"{part}-work")
    assert work.source.count(right) == 1
    work.source = work.source.replace(right, wrong)
    result = marked_quickly(notebook, tmp_path)
    assert list(lost(result)) == [part]
    assert result.marks[part].score == 0
    assert told in result.marks[part].reason


@each_assignment
def test_answers_copied_from_the_visible_checks_fail_the_hidden_tests(number, tmp_path):
    notebook = solved(number)
    for part, name in function_names(number).items():
        visible = split_secrets(cell(notebook, f"{part}-test").source)[0]
        # Note the right answers to the visible check, and then only repeat them.
        hard_code = f"""
import itertools
answers, honest = [], {name}
def {name}(*arguments):
    answers.append(honest(*arguments))
    return answers[-1]
{visible}
def {name}(*arguments, repeat=itertools.cycle(answers)):
    return next(repeat)
"""
        insert(notebook, f"{part}-work", hard_code)
    reasons = lost(marked_quickly(notebook, tmp_path))
    assert list(reasons) == PARTS
    assert all("visible check passed" in reason for reason in reasons.values())


@each_assignment
def test_calling_the_package_fails(number, tmp_path):
    notebook = solved(number)
    (part,) = (
        p for p, f in function_names(number).items() if f"def {f}(" in BORROWED[number]
    )
    insert(notebook, f"{part}-work", "import mdbp_lite as package" + BORROWED[number])
    reasons = lost(marked_quickly(notebook, tmp_path))
    assert list(reasons) == [part]
    assert "This calls mdbp_lite" in reasons[part]


@pytest.mark.filterwarnings("ignore:divide by zero")  # a solution may take log(0)
@each_assignment
def test_other_correct_solutions_and_seeds_get_full_marks(number, tmp_path):
    notebook = blank(number)
    for part in PARTS:
        cell(notebook, f"{part}-work").source = ALTERNATIVES[number]
    assert lost(marked_quickly(notebook, tmp_path)) == {}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("number", [1, 2, 3, 4, 6])
def test_a_seed_of_the_students_own_gets_full_marks(number, seed, tmp_path):
    notebook = solved(number)
    works = [cell(notebook, f"{part}-work") for part in PARTS]
    assert any("rng." in work.source for work in works)
    for work in works:
        work.source = work.source.replace("rng.", "own.")
    insert(notebook, "-checks", f"own = np.random.default_rng({seed})")
    assert lost(marked_quickly(notebook, tmp_path)) == {}
