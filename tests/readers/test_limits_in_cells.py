import pytest

from certify.readers import Limit, read_limit


@pytest.mark.parametrize(
    ("text", "side", "bound"),
    [
        ("<0.2", -1, 0.2),
        ("< 0,2", -1, 0.2),
        ("≤1.500", -1, 1.5),
        ("<1,000.5", -1, 1000.5),
        ("<1.000,5", -1, 1000.5),
        ("<.5", -1, 0.5),
        ("<2e-3 mg/kg", -1, 0.002),
        ("<LOQ (0.05)", -1, 0.05),
        ("below −3", -1, -3),
        (">100", 1, 100),
        ("greater than 7", 1, 7),
        ("<LOQ", -1, None),
        ("n.d.", -1, None),
        ("<0.1 or 0.2", -1, None),
        ("<1e999", -1, None),
    ],
)
def test_a_limit_is_read(text, side, bound):
    assert read_limit(text) == Limit(side, bound)


@pytest.mark.parametrize("text", ["", "0.2", "#DIV/0!", "n/a", "spilt"])
def test_other_text_is_no_limit(text):
    assert read_limit(text) is None
