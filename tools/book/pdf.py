"""Bring the book up to date, and print all its pages to one PDF."""

import argparse
import io
from pathlib import Path
from typing import Any

from playwright.sync_api import Page
from pypdf import PdfReader

from . import HTML, _up_to_date
from .chromium import NoBrowserError, chromium

_HERE = Path(__file__).parent
_FRONT_PAGE = "chapters/index.html"


def _call(page: Page, function: str, argument: Any = None) -> Any:
    """Call a function of pdf.js."""
    return page.evaluate(f"(argument) => binder.{function}(argument)", argument)


def bind(page: Page, html: Path) -> None:
    """Load every page of the book in ``html`` into one document, ready to print."""
    front = html / _FRONT_PAGE
    page.set_default_timeout(0)
    page.set_viewport_size({"width": 800, "height": 1000})
    page.emulate_media(media="print", color_scheme="light")
    page.goto(front.as_uri())
    page.add_script_tag(path=_HERE / "pdf.js")
    page.add_style_tag(path=_HERE / "pdf.css")
    entries = _call(page, "contents")
    for entry in entries:
        entry["html"] = (front.parent / entry["file"]).read_text(encoding="utf-8")
    _call(page, "assemble", entries)
    if clipped := _call(page, "fit"):
        raise SystemExit(
            "Too wide to print at a readable size. Make these narrower:\n"
            + "\n".join(clipped)
        )


def _print(page: Page, *, final: bool) -> bytes:
    return page.pdf(
        scale=0.8,  # pdf.css depends on this
        prefer_css_page_size=True,
        print_background=True,
        outline=final,
        tagged=final,
    )


def to_pdf(page: Page) -> bytes:
    """Return the bound book as a PDF, with contents, bookmarks and links."""
    # Only a first printing can tell on which page a chapter or a solution starts.
    draft = PdfReader(io.BytesIO(_print(page, final=False)))
    numbers = {
        name.lstrip("/"): (draft.get_destination_page_number(place) or 0) + 1
        for name, place in draft.named_destinations.items()
    }
    _call(page, "number", numbers)
    return _print(page, final=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python tasks.py pdf", description=__doc__)
    parser.parse_args(arguments)
    target = HTML.parent / "book.pdf"
    try:
        with chromium() as browser:  # first, so that a missing one costs no build
            page = browser.new_page()
            bind(page, _up_to_date())
            pdf = to_pdf(page)
    except NoBrowserError as error:
        raise SystemExit(str(error)) from None
    try:
        target.write_bytes(pdf)
    except PermissionError:
        raise SystemExit(f"Cannot write {target}. Close it if it is open.") from None
    print(f"Wrote {target}")


if __name__ == "__main__":
    main()
