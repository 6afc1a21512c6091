"""The studies that commands build in memory."""

from collections.abc import Mapping, Sequence
from typing import Any

from certify._errors import InputError

from ._arguments import as_paths, build_from, from_one_folder, given_only
from ._loading import PathLike
from ._study import Study


def spectrum_study(
    files: PathLike | Sequence[PathLike],
    *,
    repeat_unit: str | None = None,
    end_groups: Sequence[str] | None = None,
    cation: str | Sequence[str] | None = None,
    blank: PathLike | None = None,
    kind: str = "auto",
    sampling: str = "auto",
    integration: str = "auto",
    isotopes: str | None = None,
    mass_tolerance_ppm: float | None = None,
    oligomers: tuple[int, int] | None = None,
) -> Study:
    """The study of one polymer's replicate spectra, as `certify spectrum` builds it.

    Without end groups and cation it is a search for series, to which a repeat unit is a hint.
    """
    paths = as_paths(files)
    folder, names = from_one_folder([*paths, *as_paths(blank or [])])
    if end_groups is None and cation is None:
        unused = {
            "blank": blank,
            "isotopes": isotopes,
            "oligomers": oligomers,
            "sampling": None if sampling == "auto" else sampling,
            "integration": None if integration == "auto" else integration,
        }
        if given := given_only(unused):
            raise InputError(
                f"{', '.join(given)}: a search for series has no use for this. Leave it out, or "
                "give the repeat unit, the end groups and the cation."
            )
        survey = {
            "spectra": names,
            "repeat_unit": repeat_unit,
            "kind": kind,
            "mass_tolerance_ppm": mass_tolerance_ppm,
        }
        return build_from({"survey": given_only(survey)}, folder, "survey")
    if repeat_unit is None or end_groups is None or cation is None:
        parts = {"--repeat-unit": repeat_unit, "--end-groups": end_groups, "--cation": cation}
        raise InputError(
            "The chemistry lacks "
            f"{' and '.join(name for name, part in parts.items() if part is None)}. "
            "Give all three for a distribution, or leave out the end groups and the cation to "
            "search for series."
        )
    polymer = {
        "repeat_unit": repeat_unit,
        "end_groups": end_groups if isinstance(end_groups, str) else list(end_groups),
        "spectra": names[: len(paths)],
        "oligomers": oligomers,
    }
    maldi = {
        "cation": cation if isinstance(cation, str) else list(cation),
        "blank": names[-1] if blank else None,
        "kind": kind,
        "sampling": sampling,
        "integration": integration,
        "isotopes": isotopes,
        "mass_tolerance_ppm": mass_tolerance_ppm,
    }
    sections = {"polymers": {"the sample": given_only(polymer)}, "maldi": given_only(maldi)}
    return build_from(sections, folder, r"polymers\.the sample|maldi")


def interlab_study(tables: PathLike | Sequence[PathLike], **keys: Any) -> Study:
    """A round robin, as `certify interlab` builds it. `keys` are those of [interlab].

    With `forms`, the tables are the laboratories' forms.
    """
    section, (folder, names) = given_only(keys), from_one_folder(as_paths(tables))
    if isinstance(forms := section.get("forms"), Mapping):
        section["forms"] = given_only(forms) | {"files": names}
    else:
        section["results"] = names
    return build_from({"interlab": section}, folder, r"interlab(\.results|\.forms\.files)?")
