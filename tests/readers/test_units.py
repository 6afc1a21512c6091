"""Conversions between units, against factors worked out by hand."""

from fractions import Fraction

import numpy as np
import pytest

from certify.readers import AmbiguousUnitError, conversion


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("µg/g", "mg/kg", "1"),
        ("ug/kg", "mg kg⁻¹", "0.001"),
        ("mg/Kg", "[ng/g]", "1000"),
        ("%", "mg/kg", "10000"),
        ("g/100 g", "%", "1"),
        ("mg/100g", "mg.kg-1", "10"),
        ("ppm", "µg/g", "1"),
        ("PPB", "ppm", "0.001"),
        ("‰", "%", "0.1"),
        ("wt%", "g/kg", "10"),
        ("% (m/m)", "ppm", "10000"),
        ("% (V/V)", "mL/L", "10"),
        ("ppmv", "µl/l", "1"),
        ("mol%", "mmol/mol", "10"),
        ("% w/v", "g/L", "10"),
        ("mg/dL", "g/l", "0.01"),
        ("µg/mL", "mg/L", "1"),
        ("g/cm³", "kg m-3", "1000"),
        ("mg/m3", "µg/L", "1"),
        ("mM", "µmol/L", "1000"),
        ("nmol", "µmol", "0.001"),
        ("kDa", "g/mol", "1000"),
        ("kg/mol", "Da", "1000"),
        ("years", "months", "12"),
        ("month", "d", "30.4375"),
        ("weeks", "h", "168"),
        ("bar", "MPa", "0.1"),
        ("mPa·s", "Pa s", "0.001"),
        ("J/(g K)", "kJ kg-1 K-1", "1"),
        ("K/min", "°C/h", "60"),
        ("1/s", "min-1", "60"),
        ("10³/µL", "10^9/L", "1"),
        ("CFU/g", "CFU/100 g", "100"),
        ("mg O2/L", "µg O2/L", "1000"),
        ("mg/kg dry mass", "µg/kg dry mass", "1000"),
        ("furlongs", "furlongs", "1"),
    ],
)
def test_factor(old, new, factor):
    there, back = conversion(old, new), conversion(new, old)
    assert (there.factor, there.offset) == (Fraction(factor), 0)
    assert back.factor == 1 / Fraction(factor)


def test_a_temperature_takes_the_offset_and_its_uncertainty_does_not():
    assert conversion("°C", "K").value(25.0) == 298.15
    assert conversion("K", "℃").difference(0.2) == 0.2
    assert conversion("°F", "°C").value(212.0) == pytest.approx(100)
    assert conversion("°C", "mK").value(0.0) == 273150


def test_a_converted_number_is_the_one_that_would_be_typed():
    assert conversion("µg/kg", "mg/kg").value(np.array([205.0, 9.0])).tolist() == [0.205, 0.009]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mg/kg", "mg/L"),
        ("mg/kg", "mL/L"),
        ("mg/kg", "µmol/mol"),
        ("mg/L", "mmol/L"),
        ("mg/kg", "mg/kg dry mass"),
        ("mg N/L", "mg NO3/L"),
        ("mg NO2/L", "mg NO3/L"),
        ("Mg/L", "mg/L"),
        ("mg/ML", "mg/L"),
        ("log CFU/g", "log CFU/kg"),
        ("lg(CFU/mL)", "lg(CFU/L)"),
        ("vol%", "wt%"),
        ("% RH", "%"),
        ("%", "K"),
        ("mg%", "%"),
        ("", "%"),
        ("1", "%"),
        ("1/s", "s"),
    ],
)
def test_other_quantities_do_not_convert(old, new):
    assert conversion(old, new) is None
    assert conversion(new, old) is None


@pytest.mark.parametrize(
    ("parts", "other"),
    [("ppm", "mg/L"), ("ppb", "µg/m³"), ("%", "mmol/mol"), ("%", "vol%"), ("ppt", "ng/kg")],
)
def test_parts_beside_another_content_are_ambiguous(parts, other):
    for pair in ((parts, other), (other, parts)):
        with pytest.raises(AmbiguousUnitError, match=f'"{parts}" beside "{other}" is ambiguous'):
            conversion(*pair)


def test_per_cent_beside_a_molar_mass_is_no_content():
    assert conversion("%", "g/mol") is None
