"""Results against time, and rates against temperature."""

from collections.abc import Sequence

import numpy as np

from certify.evidence.report._plots import panel_title, panels
from certify.reporting import Figure
from certify.reporting._canvas import BLUE, CROWD, GREY, INK, ORANGE, as_image, literal
from certify.stability.evaluate._series import Stored
from certify.stability.method._arrhenius import ZERO_CELSIUS
from certify.uncertainty import coverage_factor

_MOST_NAMED = 12
_MARKS = list(zip((BLUE, ORANGE, INK, GREY) * 3, "os^vD<>phPX*", strict=True))


@as_image
def plot_courses(stored: Sequence[Stored]) -> Figure:
    from matplotlib.ticker import MaxNLocator

    temperatures = sorted({t for o in stored for s in o.series if (t := s.temperature) is not None})
    titles = [panel_title(own.label, own.unit) for own in stored]
    figure, grid = panels(titles, "Months", legend=bool(temperatures))
    handles = {}
    for own, axes in zip(stored, grid, strict=True):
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
    from matplotlib.ticker import MaxNLocator

    figure, grid = panels([literal(own.label, 30) for own in stored], "1000 K / $T$")
    for own, axes in zip(stored, grid, strict=True):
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
