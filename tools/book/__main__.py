"""Build the HTML book and say where it is."""

import sys

from . import build

print(f"\nOpen {(build(*sys.argv[1:]) / 'index.html').as_uri()}")
