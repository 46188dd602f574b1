"""Write each student's feedback, and the page from which the instructor marks by hand.

nbgrader's own feedback prints the hidden tests, loads scripts from the network and
renders students' HTML. These pages are self-contained and show text as text.
"""

import base64
import re
import unicodedata
from pathlib import Path

import jinja2
from nbformat import NotebookNode

from .gradebook import Entry, student_key
from .marking import Result
from .sources import assignments

__all__ = ["remove_pages", "write_pages"]


def _image(output: NotebookNode) -> str:
    """Return an output's picture as a data address. In an <img>, SVG runs no script."""
    data = output.get("data", {})
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return f"data:{kind};base64,{data[kind]}"
    if "image/svg+xml" in data:
        encoded = base64.b64encode(str(data["image/svg+xml"]).encode(errors="replace"))
        return f"data:image/svg+xml;base64,{encoded.decode()}"
    return ""


def _text(output: NotebookNode) -> str:
    if output.output_type == "error":
        text = f"{output.ename}: {output.evalue}"
    else:
        text = output.get("text") or output.get("data", {}).get("text/plain", "")
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(text))
    return text if len(text) <= 3000 else text[:3000] + "\n[the rest is left out]"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(image=_image, text=_text, number="{:g}".format)


def write_pages(folder: Path, marked: list[tuple[Result, Entry]]) -> None:
    """Write ``feedback/STUDENT.html`` and ``by_hand.html`` into ``folder``."""
    (folder / "feedback").mkdir(exist_ok=True)
    for result, entry in marked:
        path = folder / "feedback" / f"{entry.student}.html"
        _write(path, "feedback.html", result=result, entry=entry)
    groups = [
        (item, [(r, e) for r, e in marked if r.marks and e.assignment == item.name])
        for item in assignments()
    ]
    _write(folder / "by_hand.html", "by_hand.html", groups=groups)


def remove_pages(folder: Path, keys: set[str]) -> None:
    """Remove the feedback that was written under a file's former name."""
    for path in folder.glob("feedback/*.html"):
        if student_key(unicodedata.normalize("NFC", path.stem)) in keys:
            path.unlink()


def _write(path: Path, template: str, **values: object) -> None:
    page = _TEMPLATES.get_template(template).render(values)
    path.write_text(page, encoding="utf-8", errors="replace")
