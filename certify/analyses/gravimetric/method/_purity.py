"""What an impurity that the study does not allow for would do to Mn."""

import numpy as np

from certify.uncertainty import Influence, propagate

from ._model import LOG_SLOPES, Model

IMPURITY = 0.01  # what a polymer that is sold as 99 % may hold


def impurity_shifts(model: Model) -> dict[str, float]:
    """The size of Mn's shift in g/mol by `IMPURITY`, for each polymer of unstated purity."""
    design = model.design
    partners = np.array([series.partner for series in design.series])[model.weights.series_of]

    def probe(name: str) -> Influence:
        holds_it = (partners == name) | (name == design.candidate.name)
        return Influence(name, "B", {LOG_SLOPES: IMPURITY * holds_it[None]})

    probes = [probe(name) for name in design.unstated_purities]
    lines = propagate(model, model.inputs, probes).quantity("mn").budget if probes else ()
    return {line.source: line.u for line in lines}
