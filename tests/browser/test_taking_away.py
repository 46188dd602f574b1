"""The book on a static host, and the notebooks that it hands out."""

import ast
import re
import sys
import threading
import tomllib
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import pytest
from page_checks import book_pages

from tools.notebooks import ROOT

CHAPTERS = [name for name in book_pages() if (ROOT / f"{name}.ipynb").exists()]


class PlainHost(SimpleHTTPRequestHandler):
    extensions_map = {".ipynb": "text/plain"}  # which a browser would show, not save


@pytest.fixture
def site(book):
    """The address of the book, served from a folder below the root of a host."""
    handler = partial(PlainHost, directory=book.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{book.name}/"
        server.shutdown()


@pytest.mark.book
def test_a_static_host_serves_the_book_and_its_notebooks(browser, book, site):
    assert (book / ".nojekyll").exists()
    with browser.new_page() as page:
        answers = []
        page.on("response", lambda answer: answers.append(answer))
        page.goto(site)
        page.wait_for_selector(".mdbp-running")
        page.wait_for_selector("mjx-container")
        page.get_by_role("button", name="Download this page").click()
        with page.expect_download() as download:
            page.get_by_role("link", name=".ipynb").click()
        assert download.value.suggested_filename == "index.ipynb"
        saved = download.value.path().read_bytes()
        assert saved == (ROOT / "chapters/index.ipynb").read_bytes()
        assert all(answer.ok and answer.url.startswith(site) for answer in answers)


@pytest.mark.book
def test_each_chapter_offers_its_own_notebook(built_book):
    for name in CHAPTERS:
        page = built_book / f"{name}.html"
        (link,) = re.findall(r'href="([^"]+\.ipynb)" target', page.read_text("utf-8"))
        assert (page.parent / link).read_bytes() == (
            ROOT / f"{name}.ipynb"
        ).read_bytes()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_imports_only_what_comes_with_the_package(name):
    """It needs no file either, since the build runs it alone in a folder."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    installed = {re.split(r"\W", need)[0] for need in project["dependencies"]}
    cells = nbformat.read(ROOT / f"{name}.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    imported = {
        getattr(node, "module", alias.name).split(".")[0].lower()
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    assert imported - installed - sys.stdlib_module_names == {"mdbp_lite"}
