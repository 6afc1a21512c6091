"""The figures of homogeneity and stability: a small panel for each measurand."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from certify.homogeneity.evaluate._units import UnitStudy
from certify.reporting._canvas import BLUE, CROWD, GREY, INK, ORANGE, as_image, canvas, literal
from certify.stability.evaluate._series import Stored
from certify.stability.method._arrhenius import ZERO_CELSIUS
from certify.uncertainty import coverage_factor

_MOST_NAMED = 12
_MARKS = list(zip((BLUE, ORANGE, INK, GREY) * 3, "os^vD<>phPX*", strict=True))


@as_image
def plot_units(studies: Sequence[UnitStudy]) -> Figure:
    figure, panels = _panels([_title(own.label, own.unit) for own in studies], "Unit")
    for study, axes in zip(studies, panels, strict=True):
        found, crowded = study.found, len(study.item_of) > CROWD
        x = np.arange(1.0, len(study.items) + 1) if study.filled is None else study.filled
        axes.axhspan(found.mean - found.u, found.mean + found.u, color=BLUE, alpha=0.12, lw=0)
        axes.plot(x[study.item_of], found.values, ".", color=GREY, ms=2.5, rasterized=crowded)
        axes.plot(x, found.units.mean, "o", color=BLUE, ms=2.8, rasterized=crowded)
        for flagged in {found.outlying_mean, found.outlying_scatter}:
            if flagged is not None:
                axes.plot(x[flagged], found.units.mean[flagged], "o", c=ORANGE, mfc="none", ms=7)
        if found.filling and found.filling.significant:
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, found.filling.at(ends), color=ORANGE)
        if study.filled is None and len(x) <= _MOST_NAMED and len(studies) == 1:
            axes.set_xticks(x, [literal(name, 8) for name in study.items])
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure


@as_image
def plot_courses(stored: Sequence[Stored]) -> Figure:
    temperatures = sorted({t for o in stored for s in o.series if (t := s.temperature) is not None})
    titles = [_title(own.label, own.unit) for own in stored]
    figure, panels = _panels(titles, "Months", legend=bool(temperatures))
    handles = {}
    for own, axes in zip(stored, panels, strict=True):
        for series in own.series:
            course, celsius = series.course, series.temperature
            rank = 0 if celsius is None else temperatures.index(celsius)
            colour, marker = _MARKS[rank % len(_MARKS)]
            crowded = len(course.months) > CROWD
            (handles[celsius],) = axes.plot(
                course.months, course.values, marker, color=colour, ms=2.5, rasterized=crowded
            )
            if trend := course.trend:
                x = np.linspace(0, course.months.max(), 25)
                line = trend.at(x)
                axes.plot(x, line, color=colour, linestyle="-" if trend.significant else "--")
                if own.storage and own.storage.series is series:
                    at_centre = trend.scatter / np.sqrt(len(course.months))
                    u = np.hypot(at_centre, trend.u * (x - trend.centre))
                    reach = coverage_factor(trend.dof) * u
                    axes.fill_between(x, line - reach, line + reach, color=colour, alpha=0.12, lw=0)
        axes.xaxis.set_major_locator(MaxNLocator(5))
    if temperatures:
        labels = [f"{celsius:g} °C".replace("-", "−") for celsius in temperatures]
        shown = [handles[celsius] for celsius in temperatures]
        figure.legend(shown, labels, loc="upper center", ncols=8, borderaxespad=0)
    return figure


@as_image
def plot_arrhenius(stored: Sequence[Stored], storage: float) -> Figure:
    figure, panels = _panels([literal(own.label, 30) for own in stored], "1000 K / $T$")
    for own, axes in zip(stored, panels, strict=True):
        law = own.arrhenius
        assert law
        celsius = np.linspace(min(storage, law.temperatures.min()), law.temperatures.max(), 25)
        line, u = np.array([law.log_rate(t) for t in celsius]).T
        x, k = 1000 / (celsius + ZERO_CELSIUS), coverage_factor(law.dof)
        axes.fill_between(x, line - k * u, line + k * u, color=BLUE, alpha=0.12, lw=0)
        axes.plot(x, line, color=BLUE)
        tested, bars = 1000 / (law.temperatures + ZERO_CELSIUS), k * law.u_rates / law.rates
        axes.errorbar(tested, np.log(law.rates), bars, fmt="o", color=BLUE, ms=2.8)
        axes.axvline(1000 / (storage + ZERO_CELSIUS), color=ORANGE, linewidth=0.7)
        axes.set_ylabel("ln($k$ · month)")
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure


def _title(label: str, unit: str) -> str:
    return literal(label, 22) + (f" in {literal(unit, 14)}" if unit not in ("", "1") else "")


def _panels(titles: Sequence[str], x: str, *, legend: bool = False) -> tuple[Figure, list[Axes]]:
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows, top = -(-len(titles) // columns), 0.46 if legend else 0.24
    figure = canvas((1.9 if rows == 1 else 1.45 * rows) + top + 0.1, top=top)
    figure.subplots_adjust(wspace=0.13 * columns, hspace=0.55)
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for i, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        # A title placed by hand saves matplotlib measuring every tick label for it.
        axes.set_title(title, fontsize=9, y=1, pad=4)
        axes.tick_params(labelsize=7.5, length=2, pad=2)
        axes.yaxis.set_major_locator(MaxNLocator(4))
        if i >= len(titles) - columns:
            axes.set_xlabel(x)
    return figure, panels
