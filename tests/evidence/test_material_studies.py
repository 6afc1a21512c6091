import math
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import certify
from certify._errors import InputError
from certify.interface import References
from certify.stability.evaluate import evaluate
from certify.uncertainty import Contribution, Quantity

# No slope; the residuals' squares sum to 4 and the months' to 180, so u(b) = √(2/180).
FLAT = "months,value|0,101|6,99|12,99|18,101"
U_SLOPE = (2 / 180) ** 0.5
UNITS = "bottle,value|" + "|".join(f"{i // 2},{99 + 2 * (i % 2)}" for i in range(20))
VALIDITY = (date(2027, 6, 1), date(2028, 6, 1))


@pytest.fixture
def study(tmp_path):
    def load(name, table, keys="", **files):
        for stem, text in {"table": table, **files}.items():
            (tmp_path / f"{stem}.csv").write_text(text.replace("|", "\n"), "utf-8")
        text = f'format = 1\n[{name}]\nresults = "table.csv"\n{keys}'
        (tmp_path / "study.toml").write_text(text.replace("|", "\n"), "utf-8")
        return certify.load_study(tmp_path)

    return load


@pytest.fixture
def stability(study):
    return lambda table, keys="", validity=None, **files: evaluate(
        study("stability", table, keys, **files).stability,
        SimpleNamespace(references=References(validity=validity)),
    )


@pytest.fixture
def homogeneity(study):
    return lambda table, keys="": certify.evaluate(study("homogeneity", table, keys)).analyses[
        "homogeneity"
    ]


def status(result, name):
    return next(check.status for check in result.checks if check.id == name)


def terms(result):
    """Without those that are zero but for rounding."""
    return {t.source: t.u for evidence in result.evidence for t in evidence.terms if t.u > 1e-12}


def accelerated(name="X"):
    """A loss of 1 % a month at 40 °C, with 80 kJ/mol."""
    rng, rows = np.random.default_rng(1), [f"{name},0,0,-20,50.01", f"{name},1,0,-20,49.99"]
    for celsius in (30, 40, 50):
        for months in (1, 2, 3, 4):
            value = 50 * math.exp(-true_rate(celsius) * months) + 0.01 * rng.normal()
            rows.append(f"{name},{len(rows)},{months},{celsius},{value}")
    return "analyte,vial,months,temperature,value|" + "|".join(rows)


def true_rate(celsius):
    return 0.01 * math.exp(-80_000 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 313.15))


def test_homogeneity_hands_on_what_repeatability_could_hide(homogeneity):
    result = homogeneity(UNITS, 'unit = "g/kg"|sample_mg = 200')
    (evidence,) = result.evidence
    assert (evidence.level, evidence.unit, result.relative) == (100, "g/kg", True)
    assert terms(result) == {"Homogeneity": pytest.approx(0.2**0.25)}
    assert result.minimum_sample.startswith("200 mg")
    assert {check.status for check in result.checks} == {"pass"}


@pytest.mark.parametrize(("percent", "mass"), [(1, "1.1 g"), (10, "200 mg")])
def test_the_minimum_sample_is_rounded_up_and_never_below_the_tested(homogeneity, percent, mass):
    # 200 mg × 2 × 10/3.940 = 1015 mg for 1 %.
    result = homogeneity(UNITS, f"sample_mg = 200|sample_u_percent = {percent}")
    assert result.minimum_sample.startswith(mass)


@pytest.mark.parametrize(
    ("table", "keys", "check", "expected"),
    [
        ("bottle,value|1,5|1,6", "", "homogeneity-design", "fail"),
        ("bottle,value|1,0.1|1,0.1|1,0.1|2,0.1|2,0.1", "", "homogeneity-design", "fail"),
        ("bottle,value|1,50|2,51|3,50", "batch_size = 20", "homogeneity-design", "warn"),
        (f"{UNITS}|9,spilt", "", "homogeneity-table", "warn"),
        (f"{UNITS}|9,n.d.", "", "homogeneity-table", "fail"),
        ("bottle,value|a,50|a,51|b,60|b,61", "sigma_pt = 1", "sufficient-homogeneity", "fail"),
        ("bottle,value|a,50|a,51|b,60|b,61", "", "filling-trend", "warn"),
    ],
)
def test_homogeneity_checks(homogeneity, table, keys, check, expected):
    assert status(homogeneity(table, keys), check) == expected


def test_a_mean_near_zero_needs_absolute_terms(homogeneity):
    table = "bottle,value|1,-1|1,-2|2,2|2,1"
    with pytest.raises(InputError, match="relative = false"):
        homogeneity(table, "relative = true")
    for result in (homogeneity(table, "relative = false"), homogeneity(table)):
        assert not result.relative
        assert terms(result)["Homogeneity"] == pytest.approx(4.25**0.5)


def test_the_storage_term_runs_from_the_start_to_the_certificate_s_end(stability):
    result = stability(FLAT, "start = 2027-01-01", VALIDITY)
    assert terms(result) == {"Storage": pytest.approx(U_SLOPE * 517 / 30.4375)}
    assert result.evidence[0].terms[0].dof == 2
    assert status(result, "stability-trend") == status(result, "shelf-life") == "pass"
    assert stability(FLAT).evidence == ()


def test_a_significant_slope_enters_whole(stability):
    result = stability("months,value|0,101|6,87|12,75|18,65", "shelf_life_months = 3")
    assert terms(result) == pytest.approx({"Storage": 3 * U_SLOPE, "Storage drift": 6})
    assert status(result, "stability-trend") == "warn"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("shelf_life_months = 12", "pass"),  # across a leap day
        ("shelf_life_months = 12|start = 2027-05-31", "fail"),
        ("target_u_percent = 1.3", "pass"),  # reached after 12.3 months
        ("target_u_percent = 1.2", "fail"),
        ("shelf_life_months = 60", "warn"),
    ],
)
def test_shelf_life(stability, keys, expected):
    assert status(stability(FLAT, keys, VALIDITY), "shelf-life") == expected


def test_temperatures_share_their_start_and_a_warmer_one_stands_in(stability):
    table = "months,temperature,value|0,,101|6,20,99|12,20,99|18,20,101|1,60,99|2,60,99|3,60,101"
    keys = "shelf_life_months = 10|storage_temperature = 4|transport_temperature = 60"
    result = stability(table, f"{keys}|transport_days = 30.4375")
    assert terms(result) == pytest.approx({"Storage": 10 * U_SLOPE, "Transport": 6 * U_SLOPE})
    assert status(result, "stability-design") == "warn"


def test_a_series_that_was_begun_later_has_its_own_start(stability):
    rows = [f"202{y}-01-15,4,{v}" for y, v in enumerate((101, 99, 99, 101))]
    rows += [f"2023-0{m}-15,60,{v}" for m, v in ((1, 90), (2, 91), (3, 90))]
    result = stability("date,temperature,value|" + "|".join(rows), "storage_temperature = 4")
    assert [series.results for series in result.measurands[0].series] == [4, 3]


def test_arrhenius_finds_the_simulated_loss(stability):
    keys = "shelf_life_months = 24|storage_temperature = 4|reference_temperature = -20"
    result = stability(accelerated(), f"{keys}|arrhenius = true")
    line = result.measurands[0].arrhenius
    energy, u = line.activation_energy, line.u_activation_energy
    assert abs(energy - 80) < 3 * u < 3
    budget = terms(result)
    assert abs(budget["Storage drift"] - 50 * 24 * true_rate(4)) < 3 * budget["Storage"]
    assert budget["Storage"] < 0.1 * budget["Storage drift"]
    unsupported = stability(FLAT, "storage_temperature = 4|arrhenius = true")
    assert status(unsupported, "arrhenius") == "warn"


@pytest.mark.parametrize("table", ["months,value|0,5|0,6|6,5", "months,value|0,0.1|1,0.1|2,0.1"])
def test_a_study_without_scatter_to_go_by_fails(stability, table):
    assert status(stability(table, "shelf_life_months = 2"), "stability-design") == "fail"


@pytest.mark.parametrize(
    ("name", "table", "keys", "message"),
    [
        ("stability", accelerated(), "", "storage_temperature: this is missing"),
        ("stability", accelerated(), "storage_temperature = 70", "warmer than any"),
        ("stability", FLAT, "transport_days = 7", "Give both"),
        ("stability", FLAT, "reference_temperature = -20", "no result is for it"),
        ("stability", FLAT, 'time_unit = "days"', "contradicts"),
        ("homogeneity", UNITS, "sample_u_percent = 1", "Add sample_mg"),
        ("homogeneity", UNITS, "correct_run_trend = true", "run order"),
        ("homogeneity", UNITS, "sigma_pt = { Cu = 1 }", "no measurand"),
        ("homogeneity", UNITS, "sigma_pt = -1", "sigma_pt: this must be"),
    ],
    ids=range(9),
)
def test_keys_that_do_not_fit_are_refused(study, name, table, keys, message):
    with pytest.raises(InputError, match=message):
        study(name, table, keys)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((100.9,), "pass"),
        ((101.1,), "warn"),
        ((102, 100), "warn"),
        ((101.6,), "fail"),
        ((101.1, 101.1), "fail"),
    ],
)
def test_monitoring_against_a_limit_of_0_98(stability, values, expected):
    rows = "|".join(f"202{i}-01-15,{value},0.4" for i, value in enumerate(values))
    unmonitored = stability(FLAT, 'monitoring = "m.csv"', m=f"date,value,u|{rows}")
    result = unmonitored.monitored({"Cu": Quantity(100, (Contribution("", "B", 0.3),))})
    assert result.monitoring[0].difference.expanded == pytest.approx(0.98, abs=1e-4)
    assert status(result, "monitoring") == expected


def test_monitoring_by_replicates(stability):
    rows = ", ".join(f'{{ date = 2027-01-15, value = {v}, unit = "%" }}' for v in (4, 6))
    unmonitored = stability(FLAT, f"monitoring = [{rows}]")
    (point,) = unmonitored.monitored({"Cu": Quantity(5, unit="%")}).monitoring
    assert (point.measured.value, point.measured.u, point.measured.dof) == pytest.approx((5, 1, 1))


def test_the_report_holds_both_studies_and_keeps_names_as_text(study, cli, tmp_path):
    study(
        "stability",
        accelerated("<b>$x^$"),
        "shelf_life_months = 24|storage_temperature = 4|reference_temperature = -20|"
        "arrhenius = true|transport_days = 7|transport_temperature = 50|target_u_percent = 1|"
        '[homogeneity]|results = "h.csv"|sample_mg = 200|sample_u_percent = 1|sigma_pt = 9',
        h=UNITS.replace("value", "value,excluded,reason") + "|9,150,x,Spilt",
    )
    code, out, _ = cli("run", tmp_path, "--out", tmp_path / "out", "--no-pdf")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert code == 0 and "u_bb = 0.669" in out
    assert "&lt;b&gt;$x^$" in page and "<b>$" not in page
    assert all(text in page for text in ("0.669", "Spilt", "Arrhenius line", "1.1 g"))
    tables = {file.stem: pd.read_csv(file) for file in (tmp_path / "out" / "tables").iterdir()}
    assert len(tables["homogeneity-units"]) == 10 and len(tables["stability-series"]) == 3
