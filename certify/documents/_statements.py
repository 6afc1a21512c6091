"""What several documents state alike: the marks, such as Draft, and the minimum sample size."""

from typing import Protocol, runtime_checkable

from certify.study import Results


@runtime_checkable
class LimitsSampleSize(Protocol):
    """An analysis's result that can give the minimum sample size, in mg and as a sentence."""

    @property
    def minimum_sample_mg(self) -> float | None: ...
    @property
    def minimum_sample(self) -> str | None: ...


def marks_of(results: Results) -> dict[str, str]:
    """Each mark that applies, with a sentence that explains it."""
    study, marks = results.study, {}
    if results.failed:
        failed = dict.fromkeys(check.id for check in results.checks if check.status == "fail")
        marks["Draft"] = f"This draft certifies nothing. These checks failed: {', '.join(failed)}."
    if study.certificate and study.certificate.specimen:
        marks["Specimen"] = "This is a specimen, not an issued certificate."
    if study.material and study.material.simulated:
        marks["Simulated data"] = (
            "The values come from simulated data and describe no real material."
        )
    return marks


def assessed_minimum_sample(results: Results) -> LimitsSampleSize | None:
    """The result that gives a minimum sample size, if the study has one."""
    limits = (r for r in results.analyses.values() if isinstance(r, LimitsSampleSize))
    return next((limit for limit in limits if limit.minimum_sample_mg is not None), None)
