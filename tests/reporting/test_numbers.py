import math
from decimal import Decimal

from certify.reporting import as_given, as_read, degrees, stated, table
from certify.uncertainty import Contribution, Quantity


def test_decimal_points_line_up():
    column = [row[0] for row in table([[Decimal("8894.7")], [9158], [Decimal("1.01481")]])]
    assert [cell.padding for cell in column] == [(0, 2.0), (0, 2.75), (1.5, 0)]


def test_a_small_quantity_keeps_its_digits_under_a_power_of_ten():
    quantity = Quantity(-5.77206e-5, (Contribution("", "B", 2e-6),))
    assert [str(n) for n in stated(quantity, "two-digits", -5)] == ["-5.77", "0.40"]


def test_readings_keep_their_trailing_zeros():
    assert [str(n) for n in as_read([26.14, 103.806])] == ["26.140", "103.806"]
    assert str(as_given(9000.0)) == "9000"


def test_degrees_of_freedom():
    assert [str(degrees(dof)) for dof in (12.0, 34.82, 128.6, math.inf)] == [
        "12",
        "34.8",
        "129",
        "∞",
    ]
