"""The section [gravimetric]: weighings and areas, joined into a calibration."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from certify._checks import Check
from certify._records import Json
from certify.interface import (
    AVERAGE_KEYS,
    Characterisation,
    Inputs,
    Result,
)
from certify.polymer import Distribution, measured_distribution
from certify.spectra.evaluate._spectra import Spectra
from certify.spectra.method import leak
from certify.spectra.section import Polymer
from certify.weighing.evaluate import portion, stock_checks, stock_content, unstated_purities
from certify.weighing.method import Bench, Uncertain, check_weighings
from certify.weighing.section import Mixture

from . import method as gravimetry
from .method import Calibration
from .section import Gravimetric, Series

WeighedRatios = Mapping[tuple[str, str], Uncertain]


@dataclass(frozen=True)
class GravimetricResult(Result):
    """`weighed` goes by series and mixture. Without peaks there is no `calibration`."""

    section: Gravimetric
    candidate: Polymer
    weighed: WeighedRatios
    calibration: Calibration | None
    uncorrected: Distribution | None

    @property
    def distribution(self) -> Distribution | None:
        return self.calibration.distribution if self.calibration else None

    @property
    def certified(self) -> Distribution | None:
        """The distribution with the material's terms in its uncertainty."""
        return self.calibration.certified if self.calibration else None

    def certified_distribution(self) -> Distribution | None:
        return self.certified

    def to_json(self) -> Json:
        from .results import gravimetric_json

        return gravimetric_json(self.section, self)

    def quantities(self) -> dict[str, Characterisation]:
        if (distribution := self.distribution) is None:
            return {}
        n, ends = distribution.n, " and ".join(self.candidate.end_groups)
        description = (
            f"The values hold for the neutral molecules with {n[0]} to {n[-1]} repeat units "
            f"{self.candidate.repeat_unit} and "
            f"{f'the end groups {ends}' if ends else 'no end groups'}; other molecules are not "
            "counted. The instrument's bias with mass was measured on weighed mixtures and "
            f"corrected with a {'linear' if self.section.order == 1 else 'quadratic'} response, "
            "after NIST SP 960-21, appendix A."
        )
        return {
            name: Characterisation(
                distribution.averages[key],
                "MALDI-TOF mass spectrometry with gravimetric calibration",
                description,
                interval=distribution.shortest.get((key, 0)),
            )
            for name, key in AVERAGE_KEYS.items()
        }

    def settled(self) -> Json:
        design = self.calibration and self.calibration.design
        return {"gravimetric": {"m0": design.reference_mass}} if design else {}


def evaluate(section: Gravimetric, inputs: Inputs) -> GravimetricResult:
    spectra, polymers = inputs.spectra, inputs.references.polymers
    assert spectra is not None
    candidate = polymers[section.candidate]
    bench = Bench(section.balance_u_mg)
    weighed = _weighed_ratios(polymers, section, bench)
    checks = [check_weighings(bench.readings)]
    checks += stock_checks(section, [(series, series.used) for series in section.series])

    design = _design(section, spectra, weighed)
    if design is None:
        message = (
            "A polymer has no peaks in some of its spectra, so no values are given. "
            "Settle the check of the chemistry first."
        )
        return GravimetricResult(
            section,
            candidate,
            weighed,
            None,
            None,
            checks=[*checks, Check("response", "fail", message)],
        )
    mn = float(design.candidate.mean @ design.candidate.masses)
    design = replace(
        design,
        response_terms=inputs.stated_terms("Q/k0"),
        material_terms=tuple(inputs.material_terms("Mn", mn)),
        unstated_purities=unstated_purities(polymers, (signal.name for signal in design.signals)),
    )
    calibration = gravimetry.calibrate(design)
    checks += gravimetry.check_calibration(calibration)
    return GravimetricResult(
        section,
        candidate,
        weighed,
        calibration,
        measured_distribution(design.candidate),
        checks=checks,
    )


def _weighed_ratios(
    polymers: Mapping[str, Polymer], section: Gravimetric, bench: Bench
) -> WeighedRatios:
    purity = {name: bench.purity(name, p.purity, p.purity_u) for name, p in polymers.items()}
    used = {name for s in section.series for name in (s.candidate_stock, s.partner_stock)}
    content = {
        n: stock_content(bench, n, stock) for n, stock in section.stocks.items() if n in used
    }

    def milligrams(series: Series, mixture: Mixture, role: str, polymer: str) -> Uncertain:
        amount = portion(bench, mixture, role, section.pipette_u_ml)
        return amount * content.get(getattr(series, f"{role}_stock"), 1.0) * purity[polymer]

    return {
        (series.name, mixture.name): milligrams(series, mixture, "candidate", section.candidate)
        / milligrams(series, mixture, "partner", series.partner)
        for series in section.series
        for mixture in series.used
    }


def _design(
    section: Gravimetric, spectra: Spectra, weighed: WeighedRatios
) -> gravimetry.Design | None:
    polymers = spectra.polymers
    signals = {name: polymer.signal for name, polymer in polymers.items() if polymer.signal}
    if len(signals) < len(polymers) or any(
        polymer.detected_mass(spectrum) <= 0
        for polymer in polymers.values()
        for spectrum in polymer.mixed
    ):
        return None
    own = polymers[section.candidate]

    def measured(series: Series, mixture: Mixture) -> gravimetry.Mixture:
        spots = [spectra.integrations[file] for file in mixture.spectra]
        detected = [own.detected_mass(s) / polymers[series.partner].detected_mass(s) for s in spots]
        return gravimetry.Mixture(mixture.name, weighed[series.name, mixture.name], tuple(detected))

    partners = {series.partner: signals[series.partner] for series in section.series}
    pairs = [pair for name in partners for pair in ((own.name, name), (name, own.name))]
    return gravimetry.Design(
        signals[own.name],
        partners,
        [
            gravimetry.Series(s.name, s.partner, tuple(measured(s, m) for m in s.used))
            for s in section.series
        ],
        section.m0,
        section.order,
        section.end_group_factor_u,
        {(source, into): leak(polymers[source], polymers[into]) for source, into in pairs},
        section.quadratic_bound,
        _settings(section),
        trials=section.trials,
        seed=section.seed,
        budgets_untested_form=section.untested_form == "budgeted",
    )


def _settings(section: Gravimetric) -> list[gravimetry.Setting]:
    known = {
        s.name: gravimetry.Sensitivity(s.sensitivity)
        for s in section.settings
        if s.sensitivity is not None
    }
    if runs := section.settings_experiment:
        fitted = gravimetry.fit_sensitivities(runs.levels, runs.found, runs.observed)
        known.update(zip(runs.names, fitted, strict=True))
    return [
        gravimetry.Setting(s.name, s.uncertainty, known[s.name], s.degrees, s.shape)
        for s in section.settings
    ]
