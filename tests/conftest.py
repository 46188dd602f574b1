"""Fixtures that several folders of tests share."""

import pytest

from tools.book import _up_to_date


@pytest.fixture(scope="session")
def built_book():
    """The folder of the HTML book, brought up to date."""
    return _up_to_date()
