"""From a section's stocks and portions to amounts with uncertainty, and their checks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from certify._checks import Check
from certify.spectra.section import Polymer

from .method import Bench, StockUse, Uncertain, check_stocks, check_weighings
from .section import ROLES, Portions, Stock, Weighed, WeighedPair


def stock_content(bench: Bench, name: str, stock: Stock) -> Uncertain:
    """Milligrams of polymer in a milligram or a millilitre of the stock solution."""
    if stock.solution_mg is not None:
        return bench.stock_by_mass(name, stock.polymer_mg, stock.solution_mg)
    assert stock.volume_ml is not None
    return bench.stock_by_volume(name, stock.polymer_mg, stock.volume_ml, stock.volume_u_ml or 0.0)


def portion(bench: Bench, mixture: Portions, role: str, pipette_u_ml: float | None) -> Uncertain:
    """The amount of candidate or partner that was taken for a mixture, in mg or mL."""
    way, reading = mixture.portion(role)
    what = f"{role} in {mixture.name}"
    if way == "ml":
        return bench.dose(what, reading, pipette_u_ml or 0.0)
    return bench.weigh(what, reading)


def stock_checks(
    section: Weighed, series: Iterable[tuple[object, Sequence[Portions]]]
) -> list[Check]:
    """The check that no stock is overdrawn; an empty list if no stock is used.

    Each of `series` is a section with the keys `candidate_stock` and `partner_stock`, and the
    mixtures that were made from those stocks.
    """
    portions: dict[str, list[float]] = defaultdict(list)
    for stocks, mixtures in series:
        for role in ROLES:
            if name := getattr(stocks, f"{role}_stock"):
                portions[name] += [mixture.portion(role)[1] for mixture in mixtures]

    def use(name: str, taken: Sequence[float]) -> StockUse:
        stock = section.stocks[name]
        if stock.solution_mg is not None:
            u = section.balance_u_mg * math.sqrt(len(taken) + 1)
            return StockUse(name, stock.solution_mg, sum(taken), u, "mg")
        assert stock.volume_ml is not None
        doses = (section.pipette_u_ml or 0.0) * math.sqrt(len(taken))
        u = math.hypot(stock.volume_u_ml or 0.0, doses)
        return StockUse(name, stock.volume_ml, sum(taken), u, "mL")

    return [check_stocks([use(*drawn) for drawn in portions.items()])] if portions else []


def unstated_purities(polymers: Mapping[str, Polymer], names: Iterable[str]) -> list[str]:
    """Those of the named polymers that lack `purity_u`. A stated zero counts as stated."""
    return [
        name
        for name in dict.fromkeys(names)
        if name in polymers and "purity_u" not in polymers[name].model_fields_set
    ]


def weigh_pair(
    polymers: Mapping[str, Polymer], section: WeighedPair, mixtures: Sequence[Portions], prefix: str
) -> tuple[list[Uncertain], list[Check]]:
    """Each mixture's mass ratio of candidate to partner, and the checks of the weighings.

    The ratios are those of ISO 19929, formula (4), with the purities applied. The checks' ids
    begin with `prefix`.
    """
    bench, content = Bench(section.balance_u_mg), {}
    for role, name in zip(ROLES, section.pair, strict=True):
        polymer = polymers.get(name)
        content[role] = bench.purity(name, polymer.purity, polymer.purity_u) if polymer else 1.0
        if stock := getattr(section, f"{role}_stock"):
            content[role] *= stock_content(bench, stock, section.stocks[stock])

    def milligrams(mixture: Portions, role: str) -> Uncertain:
        return portion(bench, mixture, role, section.pipette_u_ml) * content[role]

    ratios = [milligrams(m, "candidate") / milligrams(m, "partner") for m in mixtures]
    checks = [check_weighings(bench.readings), *stock_checks(section, [(section, mixtures)])]
    return ratios, [replace(check, id=f"{prefix}-{check.id}") for check in checks]
