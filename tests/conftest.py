"""Fixtures that several folders of tests share."""

import pytest

from tools.book import build


@pytest.fixture(scope="session")
def built_book():
    """The folder of the HTML book, brought up to date."""
    return build()
