"""The style of all plots, their labels, and their conversion to SVG."""

import base64
import io
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import wraps
from os.path import commonprefix
from typing import TYPE_CHECKING, Any, ParamSpec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:  # matplotlib takes half a second to load, which a run without documents is spared
    Axes = Figure = Any

# These can be told apart with any colour vision, and in greyscale.
BLUE, ORANGE, GREY, INK = "#14508c", "#d9730d", "#9a9a9a", "#1a1a1a"
WIDTH = 6.7  # inches; the width of the documents' text
CROWD = 300  # more markers than this are rasterised, or typesetting takes too long
_LONGEST_TICK = 16  # characters
_DENSEST = 1.4  # how many times more tick labels fit in the smallest type than in the usual one

_STYLE: dict[str, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "savefig.transparent": True,
    "savefig.dpi": 200,  # of the rasterised parts
    "svg.hashsalt": "certify",
}

Arguments = ParamSpec("Arguments")


def as_image(draw: Callable[Arguments, Figure]) -> Callable[Arguments, str]:
    """Make a function that draws a figure return it as an SVG `data:` URL.

    It draws in the project's style, whatever the user's matplotlib settings are.
    """

    @wraps(draw)
    def image(*args: Arguments.args, **kwargs: Arguments.kwargs) -> str:
        import matplotlib.style

        svg = io.BytesIO()
        with matplotlib.style.context(["default", _STYLE]):
            draw(*args, **kwargs).savefig(
                svg, format="svg", metadata={"Date": None, "Creator": None}
            )
        return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"

    return image


def canvas(height: float, *, left: float = 0.68, right: float = 0.12, top: float = 0.08) -> Figure:
    """An empty figure as wide as the text. Height and margins are in inches.

    The margins are fixed, since matplotlib's layout engines draw every figure twice.
    """
    from matplotlib.figure import Figure

    figure = Figure((WIDTH, height))
    figure.subplots_adjust(left / WIDTH, 0.46 / height, 1 - right / WIDTH, 1 - top / height)
    return figure


def literal(text: str, longest: int = 40) -> str:
    """A user's text for a plot: cut to `longest` characters, and never read as mathtext."""
    text = " ".join(text.split())
    return (text if len(text) <= longest else f"{text[: longest - 1]}…").replace("$", r"\$")


def axis_label(name: str, unit: str) -> str:
    """An axis's label as quantity over unit, such as "Mn / (g/mol)"."""
    if unit in ("", "1"):
        return literal(name)
    return f"{literal(name, 28)} / " + (f"({literal(unit)})" if "/" in unit else literal(unit))


def short_names(names: Sequence[str]) -> list[str]:
    """The names cut to the length of a tick label, in such a way that no two look alike."""
    short = [literal(name, _LONGEST_TICK) for name in names]
    alike = defaultdict(list)
    for index, name in enumerate(short):
        alike[name].append(index)
    for indices in (indices for indices in alike.values() if len(indices) > 1):
        shared = commonprefix([names[i] for i in indices])  # noqa: RUF071 - of text, not of paths
        start = len(re.sub(r"[^\W_]{1,5}$", "", shared))
        for i in indices:
            short[i] = literal(f"{names[i][:5]}…{names[i][start:]}", _LONGEST_TICK)
    counts = Counter(short)
    return [name if counts[name] == 1 else f"{name} [{i + 1}]" for i, name in enumerate(short)]


def name_ticks(axes: Axes, names: Sequence[str], room: int = 50) -> None:
    """Label the x axis with laboratories' `short_names`.

    Labels that would touch are turned. Beyond `room` of them the type shrinks, and then only some
    are shown.
    """
    step = -(-len(names) // int(_DENSEST * room))
    labels, longest = names[::step], max(map(len, names))
    upright = len(labels) * (longest + 1.5) <= 1.7 * room
    size = min(8, 8 * room / len(labels))
    axes.set_xticks(range(0, len(names), step), labels, rotation=0 if upright else 90, size=size)
    figure = axes.get_figure(root=True)
    assert figure is not None
    if upright:
        axes.set_xlabel("Laboratory")
    elif (extra := 0.07 * longest - 0.3) > 0 and not figure.get_label():
        # Once for each figure: it grows by what the turned names need.
        figure.set_label("grown")
        height, margins = figure.get_figheight(), figure.subplotpars
        grown = height + extra
        figure.set_figheight(grown)
        figure.subplots_adjust(
            bottom=(margins.bottom * height + extra) / grown,
            top=(margins.top * height + extra) / grown,
        )
