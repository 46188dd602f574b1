"""A real browser, or a skip that says how to get one."""

from contextlib import ExitStack

import pytest

from tools.book.chromium import NoBrowserError, chromium


@pytest.fixture(scope="module")
def browser():
    with ExitStack() as stack:
        try:
            running = stack.enter_context(chromium())
        except NoBrowserError as error:
            pytest.skip(str(error))
        yield running


@pytest.fixture
def book(browser, request):
    """The built book. It is not built for a test that would then be skipped."""
    return request.getfixturevalue("built_book")
