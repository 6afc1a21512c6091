"""Runs of evenly spaced ions, and the spacing that they share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints

LEAST_MEMBERS = 5
_STEEPEST = 5.0  # ratio of neighbours' areas within a run
_CHANCE = 1e-4  # of a run among unrelated peaks, at one spacing
_STRONG = 0.1  # of a series' largest area: the members that are fitted
_MOST_MISSING = 2


@dataclass(frozen=True)
class Ions:
    """Ascending; `slack` is how far an ion may lie from where it is expected."""

    mz: Floats
    area: Floats
    slack: Floats

    def nearest(self, targets: Floats) -> Ints:
        """The index of the ion at each target, or -1."""
        above = np.clip(np.searchsorted(self.mz, targets), 1, len(self.mz) - 1)
        index = above - (targets - self.mz[above - 1] < self.mz[above] - targets)
        return np.where(np.abs(self.mz[index] - targets) <= self.slack[index], index, -1)


@dataclass(frozen=True)
class Ladder:
    """Indices of ions, with the number of spacings that each lies above the first."""

    members: Ints
    steps: Ints

    def strong(self, ions: Ions) -> "Ladder":
        area = ions.area[self.members]
        kept = area >= min(_STRONG * area.max(), np.sort(area)[-3])
        return Ladder(self.members[kept], self.steps[kept])


@dataclass(frozen=True)
class Spacing:
    value: float
    u: float
    dof: int


def find_ladders(ions: Ions, spacing: float) -> list[Ladder]:
    """The strongest first. Each holds a run that chance does not explain."""
    ladders, free = [], np.ones(len(ions.mz), bool)
    for run in sorted(_runs(ions, spacing), key=lambda run: -ions.area[run].sum()):
        if not free[run].all() or _chance(ions, run, spacing) > _CHANCE:
            continue
        steps = np.arange(len(run))
        line = np.polyfit(steps, ions.mz[run], 1, w=np.sqrt(ions.area[run]))
        members = dict(enumerate(run))
        for end, direction in ((0, -1), (len(run) - 1, 1)):
            last = step = end
            while abs((step := step + direction) - last) <= _MOST_MISSING + 1:
                (index,) = ions.nearest(np.polyval(line, [step]))
                if (
                    index >= 0
                    and free[index]
                    and ions.area[index] < _STEEPEST * ions.area[members[last]]
                ):
                    members[step], last = index, step
        steps = np.array(sorted(members))
        ladders.append(
            Ladder(np.array([members[step] for step in steps.tolist()]), steps - steps[0])
        )
        free[ladders[-1].members] = False
    return sorted(ladders, key=lambda ladder: -ions.area[ladder.members].sum())


def _runs(ions: Ions, spacing: float) -> list[Ints]:
    following = ions.nearest(ions.mz + spacing)
    alike = np.abs(np.log(ions.area[following] / ions.area)) < np.log(_STEEPEST)
    following = np.where(alike & (following > np.arange(len(following))), following, -1)
    runs = []
    for start in np.setdiff1d(np.flatnonzero(following >= 0), following):
        run = [start]
        while following[run[-1]] >= 0:
            run.append(following[run[-1]])
        if len(run) >= LEAST_MEMBERS:
            runs.append(np.array(run))
    return runs


def _chance(ions: Ions, run: Ints, spacing: float) -> float:
    """How many such runs the ions would hold if they lay at random, as densely as they do."""
    expected = float(len(ions.mz))
    for index in run[1:]:
        near = slice(*np.searchsorted(ions.mz, ions.mz[index] + spacing * np.array([-1.5, 1.5])))
        alike = np.abs(np.log(ions.area[near] / ions.area[index])) < np.log(_STEEPEST)
        expected *= min(1.0, alike.sum() * 2 * ions.slack[index] / (3 * spacing))
    return expected


def common_spacing(lines: Sequence[tuple[Ints, Floats, Floats]]) -> Spacing:
    """One slope through several lines of steps, positions and weights, each with its intercept."""
    x = np.concatenate([steps - np.average(steps, weights=w) for steps, _, w in lines])
    y = np.concatenate([mz - np.average(mz, weights=w) for _, mz, w in lines])
    weight = np.concatenate([w for _, _, w in lines])
    spread, dof = weight @ x**2, len(x) - len(lines) - 1
    slope = (weight * x) @ y / spread
    return Spacing(float(slope), float(np.sqrt(weight @ (y - slope * x) ** 2 / dof / spread)), dof)


def spacing_of(ions: Ions, ladders: Sequence[Ladder]) -> Spacing:
    strong = [ladder.strong(ions) for ladder in ladders]
    return common_spacing([(s.steps, ions.mz[s.members], ions.area[s.members]) for s in strong])


def alternates(ions: Ions, ladder: Ladder) -> bool:
    """Whether every other member differs, in place or size: two series half a spacing apart."""
    own = ladder.strong(ions)
    if len(own.members) < 10 or len(set(own.steps % 2)) < 2:
        return False
    x = (own.steps - own.steps.mean()) / np.ptp(own.steps)
    design = np.column_stack([(-1.0) ** own.steps, np.vander(x, 4)])
    for values, least in ((ions.mz[own.members], 0.01), (np.log(ions.area[own.members]), 0.03)):
        solution = np.linalg.lstsq(design, values)[0]
        scatter = np.linalg.norm(values - design @ solution) / np.sqrt(len(x) - 5)
        if abs(solution[0]) > max(least, 6 * scatter / np.sqrt(len(x))):
            return True
    return False
