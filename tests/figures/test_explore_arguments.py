"""What `explore` refuses. tests/browser works the figure itself."""

import pytest

import mdbp_lite as mdbp
from mdbp_lite import figures

GOOD = {"regions": {"cone": mdbp.Hyperbola(0)}, "y": [0, 1], "caption": "c", "alt": "a"}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"regions": mdbp.Hyperbola(0)}, "map labels to regions"),
        ({"regions": {}}, "map labels to regions"),
        ({"regions": {"disc": mdbp.Ball(1, 2)}}, "'disc' is .* not a plane region"),
        ({"regions": {"three": mdbp.BestOf(3)}}, "not a plane region"),
        ({"y": [0, 9]}, "within the limits"),
        ({"y": [0, 1, 2]}, "one point"),
        ({"y": [0, float("nan")]}, "^y "),
        ({"u": (4, -4)}, r"u must be \(low, high\)"),
        ({"v": (-50, 50)}, "1 to 20 apart"),
        ({"methods": ["bp"]}, "names 'bp'; choose from .*BP"),
        ({"methods": []}, "empty"),
        ({"methods": ["BP"], "boundaries": ["DAU"]}, "boundaries names 'DAU'"),
        ({"alt": ""}, "alt text"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        figures.explore(**GOOD | mistake)
