"""Profiles, peak lists and the values that either may hold."""

import numpy as np
import pytest

from certify.readers import read_spectrum

FLIGHT = np.linspace(50, 52, 600) ** 2


def export(mz, intensity=7):
    return "".join(f"{m:.4f} {intensity}\n" for m in mz)


@pytest.mark.parametrize(
    ("mz", "is_profile"),
    [
        (FLIGHT, True),
        (FLIGHT[::-1], True),
        (1000 + np.arange(600), True),
        (FLIGHT[:150], False),
        (1000 + 44.026 * np.arange(300), False),
        ([1000 + 44.026 * n + 1.003 * i for n in range(40) for i in range(8)], False),
        (np.random.default_rng(1).uniform(1000, 2000, 300), False),
    ],
    ids=["flight", "descending", "binned", "short", "oligomers", "isotopes", "unsorted"],
)
def test_the_kind_follows_from_the_spacing(save, mz, is_profile):
    spectrum = read_spectrum(save(export(mz)), "f")
    assert spectrum.is_profile is is_profile
    assert spectrum.mz == pytest.approx(np.sort(mz), abs=1e-4)


def test_an_unclear_kind_must_be_stated(save, refusal):
    text = export(1000 + np.cumsum(([0.2] * 11 + [5]) * 30))
    assert "kind =" in refusal(read_spectrum, text)
    assert read_spectrum(save(text), "f", "profile").is_profile
    assert not read_spectrum(save(text), "f", "peaks").is_profile


@pytest.mark.parametrize(
    ("content", "kind", "cause"),
    [
        (export([100, 200]), "auto", "only 2 rows"),
        (export([100, 200, 200_001]), "auto", "outside 0 to 200000"),
        (export([-1, 200, 300]), "auto", "outside 0 to 200000"),
        (export([1, 2, 5]), "auto", "1 to 5, and a mass spectrum must reach above 10"),
        (export([100, 200, 300], 1e31), "auto", "intensity is over"),
        (export([100, 200, 200]), "auto", "listed twice"),
        (export([100, 200, 300]), "profile", "too few for a profile"),
        (export(FLIGHT) * 2, "auto", "turns back"),
    ],
    ids=lambda value: value[:20],
)
def test_impossible_values_are_refused(refusal, content, kind, cause):
    assert cause in refusal(read_spectrum, content, kind)


def points(mz, intensity):
    return "".join(f"{m:.4f} {y}\n" for m, y in zip(mz, intensity, strict=True))


COUNTS = np.random.default_rng(1).poisson(50, len(FLIGHT))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("length", "shared"), [(12, 2), (40, 3), (100, 9), (400, 2)])
def test_points_that_two_stretches_share_count_once(save, length, shared, direction):
    rows = np.concatenate([np.arange(600)[i : i + length + shared] for i in range(0, 600, length)])
    rows = rows[::direction]
    spectrum = read_spectrum(save(points(FLIGHT[rows], COUNTS[rows])), "f")
    assert spectrum.is_profile
    assert spectrum.mz == pytest.approx(FLIGHT, abs=1e-4)
    assert np.array_equal(spectrum.intensity, COUNTS)
    assert "steps back" in spectrum.notes[0]


def test_zeros_that_pad_a_stretch_give_way_to_signal(save):
    mz = np.insert(FLIGHT, 300, FLIGHT[300:302] + 0.1)
    spectrum = read_spectrum(save(points(mz, np.insert(COUNTS, 300, [0, 0]))), "f")
    assert np.array_equal(spectrum.intensity, COUNTS)


def test_rows_that_changed_places_all_count(save):
    rows = [*range(300), 301, 300, *range(302, 600)]
    spectrum = read_spectrum(save(points(FLIGHT[rows], COUNTS[rows])), "f")
    assert np.array_equal(spectrum.intensity, COUNTS)


@pytest.mark.parametrize(
    "mz",
    [
        np.append(FLIGHT[:300], FLIGHT[270:]),
        np.append(FLIGHT, FLIGHT + 0.1),
        np.where(np.arange(600) == 300, FLIGHT + 50, FLIGHT),
    ],
    ids=["long overlap", "two spectra", "mistyped"],
)
def test_a_long_step_back_is_refused(refusal, mz):
    assert "turns back" in refusal(read_spectrum, export(mz))


ISOTOPES = np.array([1000 + 44.026 * n + 1.003 * i for n in range(40) for i in range(8)])
IN_STRETCHES = np.arange(600) % 20 < 12


@pytest.mark.parametrize(
    ("mz", "intensity", "is_profile"),
    [
        (FLIGHT, COUNTS, True),
        (1000 + 0.1 * np.arange(600), COUNTS, True),
        (FLIGHT[IN_STRETCHES], (COUNTS * (np.arange(600) % 20 > 1))[IN_STRETCHES], True),
        (ISOTOPES, COUNTS[:320], False),
        (1000 + np.arange(600), COUNTS, False),
        (1000 + 14.016 * np.arange(600), COUNTS, False),
        (np.sort(np.random.default_rng(1).uniform(1000, 1100, 600)), COUNTS, False),
    ],
    ids=["flight", "binned", "stretches", "isotopes", "whole masses", "oligomers", "noise"],
)
def test_a_centroid_mark_yields_only_to_even_steps(save, export, mz, intensity, is_profile):
    path = save(export.mzml([(mz, intensity)], profile=False))
    spectrum = read_spectrum(path, "f")
    assert spectrum.is_profile is is_profile
    assert ("taken as areas" in " ".join(spectrum.notes)) is not is_profile
    assert not read_spectrum(path, "f", "peaks").is_profile


@pytest.mark.parametrize(
    ("mz", "marked_profile"), [(ISOTOPES, True), (1000 + 0.5 * np.arange(320), False)]
)
def test_a_mark_in_doubt_asks_for_the_kind(save, refusal, export, mz, marked_profile):
    text = export.mzxml([(mz, COUNTS[:320])], profile=marked_profile)
    assert "--kind" in refusal(read_spectrum, text)
    assert read_spectrum(save(text), "f", "profile").is_profile
