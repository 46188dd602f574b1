"""A strict test fails on its own warnings, and not on what Jupyter left behind."""

import gc
import socket
import warnings

import pytest

pytestmark = pytest.mark.strict


def test_a_warning_and_an_unclosed_file_are_errors():
    with pytest.raises(UserWarning):
        warnings.warn("Anything", stacklevel=1)
    with pytest.raises(ResourceWarning):
        warnings.warn("unclosed file <_io.FileIO>", ResourceWarning, stacklevel=1)


def test_a_socket_that_is_collected_during_a_test_is_no_error():
    ring = [socket.socket()]
    ring.append(ring)
    del ring
    assert gc.collect() > 0
