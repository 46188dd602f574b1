"""The tests read an earlier build of the book only if no file has changed since."""

import pytest

from tools import book


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """A small project, built once. Returns the list of the builds that follow."""
    html, commands = tmp_path / "_build/html", []

    def jupyter_book(command, cwd):
        commands.append(command)
        html.mkdir(parents=True)
        (html / "one.html").write_text("A page")
        return "--fail" in command

    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters/one.md").write_text("A chapter")
    monkeypatch.setattr(book, "_ROOT", tmp_path)
    monkeypatch.setattr(book, "HTML", html)
    monkeypatch.setattr(book, "_MADE", [html])
    monkeypatch.setattr(book, "_STAMP", tmp_path / "_build/stamp")
    monkeypatch.setattr(book.subprocess, "call", jupyter_book)
    book.build()
    commands.clear()
    return commands


@pytest.mark.parametrize(
    ("name", "is_stale"),
    [
        ("chapters/one.md", True),
        ("chapters/new.md", True),
        ("_toc.yml", True),
        ("_build/html/one.html", True),
        ("chapters/__pycache__/one.pyc", False),
        ("tests/test_one.py", False),
        (".pytest_cache/lastfailed", False),
    ],
)
def test_a_change_to_a_source_or_a_page_is_built_once(builds, tmp_path, name, is_stale):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("Something else")
    assert book._up_to_date() == book._up_to_date() == book.HTML
    assert len(builds) == is_stale


def test_a_deleted_source_is_a_change(builds, tmp_path):
    (tmp_path / "chapters/one.md").unlink()
    book._up_to_date()
    assert len(builds) == 1


def test_a_build_that_failed_or_had_options_is_not_reused(builds):
    book.build("--nitpick")
    book._up_to_date()
    with pytest.raises(SystemExit):
        book.build("--fail")
    book._up_to_date()
    assert len(builds) == 4
