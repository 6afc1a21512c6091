"""Find ladders, which are series of evenly spaced ions, and the spacing that they share.

The mass autocorrelation proposes spacings (Gruendling et al., Mass Spectrometry in Polymer
Chemistry, eq. 8.1). A spacing counts if the ions hold a run at it that chance does not explain.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from certify._arrays import Floats, Ints

LEAST_MEMBERS = 5
_SHORTEST_SPACING, _LONGEST_SPACING = 10.0, 1000.0  # u
_MOST_SPACINGS = 30  # maxima of the autocorrelation that are tried
_MOST_AREA_RATIO = 5.0  # between neighbours in a run
_MOST_CHANCE_RUNS = 1e-4  # expected among unrelated peaks, at one spacing
_MOST_MISSING = 2  # members in a row, where a run is extended
_FAINTEST_MEMBER = 0.1  # of a ladder's largest area, for a member to be fitted
_FAINTEST_LADDER = 0.01  # of the strongest ladder's area


@dataclass(frozen=True)
class Ions:
    """A spectrum's ions in ascending order, each with its isotope peaks joined.

    `tolerance` is how far each ion may lie from where a ladder expects it, in u.
    """

    mz: Floats
    area: Floats
    tolerance: Floats

    def nearest(self, targets: Floats) -> Ints:
        """The index of the ion at each target m/z, or -1 if none is within its tolerance."""
        above = np.clip(np.searchsorted(self.mz, targets), 1, len(self.mz) - 1)
        index = above - (targets - self.mz[above - 1] < self.mz[above] - targets)
        return np.where(np.abs(self.mz[index] - targets) <= self.tolerance[index], index, -1)


@dataclass(frozen=True)
class Ladder:
    """Evenly spaced ions: their indices, and how many spacings each lies above the first."""

    ions: Ions
    members: Ints
    steps: Ints

    @property
    def mz(self) -> Floats:
        return self.ions.mz[self.members]

    @property
    def area(self) -> Floats:
        return self.ions.area[self.members]

    def strong(self) -> "Ladder":
        """The members that are strong enough to be fitted, and at least three."""
        kept = self.area >= min(_FAINTEST_MEMBER * self.area.max(), np.sort(self.area)[-3])
        return Ladder(self.ions, self.members[kept], self.steps[kept])


@dataclass(frozen=True)
class Spacing:
    """A fitted spacing in u, with its standard uncertainty from the scatter of the peaks."""

    value: float
    u: float
    dof: int


@dataclass(frozen=True)
class Autocorrelation:
    """The mass autocorrelation G(L) at each `lag` L in u, scaled to one at zero lag."""

    lag: Floats
    value: Floats

    def maxima(self) -> list[float]:
        """The lags of the highest maxima, the highest first."""
        g = self.value
        tops = 1 + np.flatnonzero((g[1:-1] > g[:-2]) & (g[1:-1] >= g[2:]) & (g[1:-1] > 1e-6))
        tops = tops[self.lag[tops] >= _SHORTEST_SPACING]
        return list(self.lag[tops[np.argsort(-g[tops], kind="stable")[:_MOST_SPACINGS]]])


def autocorrelate(mz: Floats, signal: Floats, sigma: float) -> Autocorrelation:
    """The autocorrelation of peaks, each drawn as a Gaussian of `sigma` on an even mass grid."""
    step = sigma / 4
    lags = int(_LONGEST_SPACING / step)
    grid = np.bincount(np.rint((mz - mz.min()) / step).astype(int) + 20, signal / signal.max())
    grid = gaussian_filter1d(np.pad(grid, (0, 20)), 4, mode="constant")
    size = 2 ** int(np.ceil(np.log2(len(grid) + lags)))
    products = np.fft.irfft(np.abs(np.fft.rfft(grid, size)) ** 2, size)[:lags]
    return Autocorrelation(step * np.arange(lags), products / products[0])


def fundamental_ladders(ions: Ions, lags: Sequence[float]) -> list[Ladder]:
    """The ladders at the first lag that has any, corrected if that is not one repeat unit.

    The lag is divided if a fraction of it explains the same peaks, and doubled if the members
    alternate.
    """
    ladders = next(filter(None, (ladders_near(ions, lag) for lag in lags)), None)
    if not ladders:
        return []
    spacing = spacing_of(ladders).value
    for divisor in (5, 4, 3, 2):
        fraction = spacing / divisor
        finer = ladders_near(ions, fraction) if fraction > _SHORTEST_SPACING else []
        if finer and _total_area(finer) > 0.9 * _total_area(ladders) and not _alternates(finer[0]):
            return finer
    return (_alternates(ladders[0]) and ladders_near(ions, 2 * spacing)) or ladders


def ladders_near(ions: Ions, rough_spacing: float) -> list[Ladder]:
    """The ladders at a spacing that the strongest one refines, the strongest first."""
    if not (ladders := _find_ladders(ions, rough_spacing)):
        return []
    ladders = _find_ladders(ions, spacing_of(ladders[:1]).value) or ladders
    least_area = _FAINTEST_LADDER * ladders[0].area.sum()
    return [ladder for ladder in ladders if ladder.area.sum() >= least_area]


def spacing_of(ladders: Sequence[Ladder]) -> Spacing:
    """The spacing that the ladders' strong members share."""
    strong = [ladder.strong() for ladder in ladders]
    return common_slope([(ladder.steps, ladder.mz, ladder.area) for ladder in strong])


def common_slope(lines: Sequence[tuple[Ints, Floats, Floats]]) -> Spacing:
    """Fit parallel lines by weighted least squares. Each is given as steps, masses and weights."""
    x = np.concatenate([steps - np.average(steps, weights=w) for steps, _, w in lines])
    y = np.concatenate([mz - np.average(mz, weights=w) for _, mz, w in lines])
    weight = np.concatenate([w for _, _, w in lines])
    spread, dof = weight @ x**2, len(x) - len(lines) - 1
    slope = (weight * x) @ y / spread
    return Spacing(float(slope), float(np.sqrt(weight @ (y - slope * x) ** 2 / dof / spread)), dof)


def _find_ladders(ions: Ions, spacing: float) -> list[Ladder]:
    """Ladders that share no ion, each grown from a run that chance does not explain."""
    ladders, free = [], np.ones(len(ions.mz), bool)
    for run in sorted(_runs(ions, spacing), key=lambda run: -ions.area[run].sum()):
        if not free[run].all() or _chance_runs(ions, run, spacing) > _MOST_CHANCE_RUNS:
            continue
        line = np.polyfit(np.arange(len(run)), ions.mz[run], 1, w=np.sqrt(ions.area[run]))
        ion_at_step = dict(enumerate(run))
        # Extend the run along its line in both directions, across short gaps.
        for end, direction in ((0, -1), (len(run) - 1, 1)):
            last = step = end
            while abs((step := step + direction) - last) <= _MOST_MISSING + 1:
                (index,) = ions.nearest(np.polyval(line, [step]))
                most_area = _MOST_AREA_RATIO * ions.area[ion_at_step[last]]
                if index >= 0 and free[index] and ions.area[index] < most_area:
                    ion_at_step[step], last = index, step
        steps, members = np.array(sorted(ion_at_step.items())).T
        ladders.append(Ladder(ions, members, steps - steps[0]))
        free[members] = False
    return sorted(ladders, key=lambda ladder: -ladder.area.sum())


def _runs(ions: Ions, spacing: float) -> list[Ints]:
    """Unbroken chains of ions of similar area, each one spacing above the last."""
    following = ions.nearest(ions.mz + spacing)
    similar = np.abs(np.log(ions.area[following] / ions.area)) < np.log(_MOST_AREA_RATIO)
    following = np.where(similar & (following > np.arange(len(following))), following, -1)
    runs = []
    for start in np.setdiff1d(np.flatnonzero(following >= 0), following):
        run = [start]
        while following[run[-1]] >= 0:
            run.append(following[run[-1]])
        if len(run) >= LEAST_MEMBERS:
            runs.append(np.array(run))
    return runs


def _chance_runs(ions: Ions, run: Ints, spacing: float) -> float:
    """How many such runs the ions would hold if they lay at random, as densely as they do."""
    expected = float(len(ions.mz))
    for index in run[1:]:
        near = slice(*np.searchsorted(ions.mz, ions.mz[index] + spacing * np.array([-1.5, 1.5])))
        similar = np.abs(np.log(ions.area[near] / ions.area[index])) < np.log(_MOST_AREA_RATIO)
        expected *= min(1.0, similar.sum() * 2 * ions.tolerance[index] / (3 * spacing))
    return expected


def _total_area(ladders: Sequence[Ladder]) -> float:
    return sum(float(ladder.area.sum()) for ladder in ladders)


def _alternates(ladder: Ladder) -> bool:
    """Whether odd and even members differ in mass or area, as two interleaved series would."""
    strong = ladder.strong()
    steps = strong.steps
    if len(steps) < 10 or len(set(steps % 2)) < 2:
        return False
    # An alternating term on top of a cubic, which takes up the smooth part.
    design = np.column_stack(
        [(-1.0) ** steps, np.vander((steps - steps.mean()) / np.ptp(steps), 4)]
    )
    for observed, least_amplitude in ((strong.mz, 0.01), (np.log(strong.area), 0.03)):
        solution = np.linalg.lstsq(design, observed)[0]
        scatter = np.linalg.norm(observed - design @ solution) / np.sqrt(len(steps) - 5)
        if abs(solution[0]) > max(least_amplitude, 6 * scatter / np.sqrt(len(steps))):
            return True
    return False
