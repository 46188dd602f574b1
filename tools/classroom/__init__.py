"""Glue around nbgrader: make the handouts, and mark a folder of submissions.

nbgrader strips the solutions, runs the notebooks and scores the cells. The glue adds
what a flat folder from a course website needs, and keeps the marks in one CSV file in
place of nbgrader's database. ``chapters/appendix/instructors.md`` is the manual.
"""

__all__ = ["ClassroomError"]


class ClassroomError(Exception):
    """A problem that the instructor can mend; the message says how."""
