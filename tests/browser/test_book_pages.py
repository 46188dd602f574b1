"""Every page of the built book, in a real browser with the network blocked."""

import pytest
from page_checks import PHONE, book_pages, faults
from playwright.sync_api import expect

pytestmark = pytest.mark.book


@pytest.mark.parametrize("name", book_pages())
def test_a_page_has_no_fault(browser, book, name):
    found = faults(browser, book / f"{name}.html")
    assert not found, "\n".join(f"{k}: {fault}" for k in found for fault in found[k])


def test_a_reader_on_a_phone_can_reach_a_chapter(browser, book):
    with browser.new_page(viewport=PHONE) as page:
        page.goto((book / "index.html").as_uri())
        page.wait_for_url("**/chapters/index.html")
        expect(page.locator(".mdbp-explore .mdbp-handle")).to_be_visible()
        page.locator(".bd-header-article .primary-toggle").click()
        page.locator('dialog a[href="01_regions.html"]').click()
        page.wait_for_url("**/01_regions.html")


def test_search_needs_no_server(browser, book):
    with browser.new_page() as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((book / "search.html").as_uri() + "?q=vertex")
        hit = page.locator('#search-results a[href*="01_regions"]').first
        expect(hit).to_be_visible(timeout=30_000)
        # Without a server, Sphinx lists the pages but cannot fetch excerpts of them.
        assert {error.message for error in errors} <= {"Failed to fetch"}
