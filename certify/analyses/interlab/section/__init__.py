"""The section [interlab]."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from certify._checks import listing
from certify.interface import Assigned, Measurand, References
from certify.spectra.plan import SpectraRequest

from ._keys import Interlab
from ._names import candidate_groups, interlab_problems, roster_of


class RoundRobin(Interlab):
    """The keys of [interlab], with what the rest of the study asks of them."""

    assigns_by_default = True

    @classmethod
    def is_confidential(cls, settings: Mapping[str, Any]) -> bool:
        return bool(settings["anonymous"] or settings["codes"])

    def problems(self, references: References) -> Iterator[str]:
        return interlab_problems(self)

    def spectra_request(self, references: References) -> SpectraRequest:
        submissions = self.polymer.submissions if self.polymer else ()
        return SpectraRequest(
            separate_sets=[
                ([*sent.spectra, *filter(None, [sent.blank])], sent.kind)
                for sent in submissions
                if sent.spectra
            ]
        )

    def measurands(self, references: References) -> list[Measurand]:
        return [
            Measurand(measurand or "", unit, is_default=True, is_compared=True)
            for (_, measurand), unit in candidate_groups(self, references.material_id).items()
        ]

    def assignment_problems(
        self, properties: Sequence[Assigned], references: References
    ) -> Iterator[str]:
        if not properties:
            materials = listing(map(str, roster_of(self).materials))
            yield f"interlab.candidate: the results are for {materials}. Name the one to certify."
        without_unit = [p.measurand for p in properties if not p.unit and p.status != "omitted"]
        if references.validity and without_unit:
            yield (
                f"interlab.unit: a certificate's value needs a unit, and there is none for "
                f'{listing(without_unit)}. Give unit or units; "1" is that of a pure number.'
            )


SECTION = RoundRobin
