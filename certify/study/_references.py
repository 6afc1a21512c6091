"""Problems between sections.

These work on the file as parsed, so they are listed even where single keys are wrong too.
"""

from collections import defaultdict
from collections.abc import Iterator

from certify.analyses import ANALYSES
from certify.fields import Context, Parsed, parsed_table
from certify.interface import AnalysisSection


def reference_problems(data: Parsed, context: Context) -> Iterator[str]:
    yield from _missing_sections(data)
    yield from _pure_spectra(data)
    polymers, used = parsed_table(data, "polymers"), polymers_in_use(data)
    for section, keys in _analyses(data):
        if keys:
            yield from section.early_problems(keys, polymers, used, context)
    yield from _reused_files(context)


def polymers_in_use(data: Parsed) -> frozenset[str]:
    """The polymers that any analysis of the study names."""
    return frozenset(
        name for section, keys in _analyses(data) for name in section.polymers_named(keys)
    )


def _analyses(data: Parsed) -> list[tuple[type[AnalysisSection], Parsed]]:
    return [(a.section_type, parsed_table(data, a.name)) for a in ANALYSES if a.name in data]


def _missing_sections(data: Parsed) -> Iterator[str]:
    polymers, analyses = parsed_table(data, "polymers"), _analyses(data)
    if len(polymers) > 1 and not any(section.mixes_polymers for section, _ in analyses):
        *others, last = (f"[{a.name}]" for a in ANALYSES if a.section_type.mixes_polymers)
        yield (
            f"polymers: the study has nothing to evaluate for several. Add {', '.join(others)} or "
            f"{last}, or keep one polymer to get its uncorrected distribution."
        )
    if not (analyses or polymers or "properties" in data):
        yield (
            "the study has nothing to evaluate. Add a section with measurements; `certify new` "
            "lists examples."
        )
    if "maldi" not in data and (polymers or any(s.needs_maldi(keys) for s, keys in analyses)):
        yield 'maldi: the section is missing. Add [maldi] with the cation, such as cation = "Ag".'
    if "certificate" in data and "material" not in data:
        yield "material: the section is missing. A certificate needs [material] with id and name."
    if "certificate" in data and polymers and not (analyses or "properties" in data):
        yield (
            "certificate: a distribution cannot be certified unless its bias with mass is known. "
            "Add a section that measures the bias, or remove [certificate]."
        )


def _pure_spectra(data: Parsed) -> Iterator[str]:
    """A polymer can do without pure spectra if every analysis that uses it can."""
    named: dict[bool, set[str]] = {True: set(), False: set()}
    for section, keys in _analyses(data):
        named[section.needs_pure_spectra] |= section.polymers_named(keys)
    optional = named[False] - named[True]
    for name, polymer in parsed_table(data, "polymers").items():
        if isinstance(polymer, dict) and "spectra" not in polymer and name not in optional:
            yield f"polymers.{name}.spectra: this is missing. Add it."


def _reused_files(context: Context) -> Iterator[str]:
    uses = defaultdict(list)
    for pattern, file in (*context.spectra, *context.listed):
        uses[file.path.resolve()].append((pattern, file.name))
    reused = defaultdict(list)
    for entries in uses.values():
        if len(entries) > 1:
            reused[tuple(pattern for pattern, _ in entries)].append(entries[0][1])
    for patterns, names in reused.items():
        more = f" (and {len(names) - 1} more)" if len(names) > 1 else ""
        named = " and ".join(f'"{pattern}"' for pattern in patterns[:3])
        yield (
            f"{names[0]}{more}: the file is used twice, by {named}. Its data would count "
            "twice: narrow the patterns."
        )
