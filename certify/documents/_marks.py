"""What keeps a set of results from being taken for an issued certificate's."""

from certify.study import Results


def marks_of(results: Results) -> dict[str, str]:
    """Each mark that applies, with a sentence on it."""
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
