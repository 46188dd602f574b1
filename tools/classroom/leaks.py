"""Look for solutions, rubrics and hidden tests in files that students can get."""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path

from .sources import assignments, cell_name, split_secrets

__all__ = ["find_leaks"]

_SUFFIXES = {".html", ".ipynb", ".js", ".json", ".md", ".py", ".rst", ".tex", ".txt"}
# In letters and digits. A shorter passage, such as a call to a quadrature rule, can
# stand in a chapter by coincidence.
_PASSAGE = 70
_SHORTEST = 30


def find_leaks(folder: Path) -> list[str]:
    """Return a line for each secret cell that is quoted in a file under ``folder``.

    Only letters and digits are compared, so highlighting, Markdown and JSON escapes
    hide nothing.
    """
    paths = sorted(
        p for p in folder.rglob("*") if p.suffix in _SUFFIXES and p.is_file()
    )
    if not paths:
        raise FileNotFoundError(f"{folder} holds no pages or notebooks to search.")
    passages = list(_passages())
    leaks = []
    for path in paths:
        text = _letters(_text(path))
        cells = {cell for cell, passage in passages if passage in text}
        leaks += [f"{path.relative_to(folder)} quotes {cell}" for cell in sorted(cells)]
    return leaks


def _letters(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "", text)


def _passages() -> Iterator[tuple[str, str]]:
    """Yield a cell's name and the passage that starts at each of its secret lines."""
    cells = [cell for item in assignments() for cell in item.notebook.cells]
    public = _letters("".join(split_secrets(cell.source)[0] for cell in cells))
    for cell in cells:
        lines = [_letters(line) for line in split_secrets(cell.source)[1].splitlines()]
        for start in range(len(lines)):
            passage = "".join(lines[start:])[:_PASSAGE]
            long_enough = len(passage) >= (_PASSAGE if start else _SHORTEST)
            if long_enough and passage not in public:
                yield cell_name(cell), passage


def _text(path: Path) -> str:
    text = path.read_text(encoding="utf-8", errors="replace")
    if path.suffix == ".ipynb":
        return "".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    if path.suffix == ".html":
        return html.unescape(re.sub(r"<[^>]*>", "", text))
    return text
