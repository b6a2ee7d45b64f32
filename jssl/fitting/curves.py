"""The shape that one number's effect may take: its range, its scale and its knots.

The basis is the restricted cubic spline (Harrell, Regression Modeling Strategies, 2015), on the
number's own scale or a logarithmic one, with a further straight piece beyond each hinge.
"""

import math
from dataclasses import dataclass

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.fitting.design import Term
from jssl.hazards.terms import LINEAR, SPLINE_CUBIC, SPLINE_LINEAR

FEWEST_EVENTS_TO_CHOOSE = 20
_FEWEST_DISTINCT_VALUES = 8
_SMALLEST_RANGE = 1e-30  # below it, cubes underflow
_SKEWED = 1.0
# Among this share at either end, a value so many times as far from the median as the one before
# it is taken for an error, with all beyond it.
_EXTREME_SHARE, _ISOLATED = 0.005, 3.0
_HINGE_SHARES = np.array([0.05, 0.02, 0.008, 0.003, 0.001])

Scale = tuple[float, float]  # a term's ORIGIN and SPREAD
Range = tuple[float, float]
_OWN_SCALE = (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Curve:
    """`reach` is how far the data go, errors aside; `fitted` is a patient or two short of that.

    A hinge is the range over which its piece rises. `knots` is empty for a straight line.
    """

    column: int
    median: float
    reach: Range
    fitted: Range
    knots: Floats
    plain: bool = False
    scale: Scale = _OWN_SCALE
    other_scale: Scale | None = None
    hinges: tuple[Range, ...] = ()
    possible_hinges: tuple[Range, ...] = ()

    @classmethod
    def of(cls, column: int, x: Floats, event: Flags, n_knots: int) -> "Curve":
        ordered = np.sort(x)
        median, kept = ordered[len(x) // 2], _without_errors(ordered)
        reach = low, high = kept[0], kept[-1]
        if np.count_nonzero(np.diff(kept)) + 1 < _FEWEST_DISTINCT_VALUES or (
            high - low < _SMALLEST_RANGE
        ):
            return cls(column, median, reach, reach, np.zeros(0), len(kept) == len(x))
        depth = 1 if len(kept) <= 200 else 2
        fitted = kept[depth], kept[-1 - depth]
        knots = _quantiles(kept, np.linspace(0.05, 0.95, n_knots))
        if event.sum() >= FEWEST_EVENTS_TO_CHOOSE:
            # A spline is straight beyond its outer knots, so few events may lie there either.
            first, last = _quantiles(np.sort(x[event]), np.array([0.05, 0.95])).clip(*fitted)
            knots[0], knots[-1] = min(knots[0], first), max(knots[-1], last)
        lower, upper = (np.unique(_quantiles(kept, s)) for s in (_HINGE_SHARES, 1 - _HINGE_SHARES))
        hinges = [(low, end) for end in lower if fitted[0] < end < high]
        hinges += [(start, high) for start in upper if low < start < fitted[1]]
        return cls(column, median, reach, fitted, knots, False, *_scales(kept), (), tuple(hinges))

    def tamed(self, x: Floats) -> Floats:
        """The values to fit on. An error says nothing of its patient, and the most extreme value
        may be an error too, so it counts for no more than those next to it."""
        return np.where(
            (x < self.reach[0]) | (x > self.reach[1]), self.median, x.clip(*self.fitted)
        )

    def line(self, within: Range, scale: Scale) -> Term:
        return self.column, SPLINE_LINEAR, [*within, *scale]

    def terms(self) -> list[Term]:
        """The straight line, then all that bends it."""
        if self.plain:
            return [(self.column, LINEAR, [])]
        knots, shape = np.unique(_on(self.scale, self.knots)), [*self.reach, *self.scale]
        return [
            self.line(self.reach, self.scale),
            *((self.column, SPLINE_CUBIC, [*shape, knot, *knots[-2:]]) for knot in knots[:-2]),
            *(self.line(hinge, self.scale) for hinge in self.hinges),
        ]


def _without_errors(ordered: Floats) -> Floats:
    count = min(max(2, math.ceil(_EXTREME_SHARE * len(ordered))), len(ordered) // 8)
    usual = (ordered[-1 - count] - ordered[count]) / 2
    if not usual > 0:
        return ordered

    def n_errors(outwards: Floats) -> int:
        distance = np.abs(outwards - ordered[len(ordered) // 2])
        gaps = np.flatnonzero(distance[1:] > _ISOLATED * np.maximum(distance[:-1], usual))
        return count - int(gaps[0]) if len(gaps) else 0

    return ordered[n_errors(ordered[count::-1]) : len(ordered) - n_errors(ordered[-1 - count :])]


def _scales(ordered: Floats) -> tuple[Scale, Scale | None]:
    """The scale to start from, which is the logarithm if that undoes a long right tail; and the
    other one."""
    x = _quantiles(ordered, np.linspace(0, 1, 401).clip(_EXTREME_SHARE, 1 - _EXTREME_SHARE))
    if x[-1] - x[0] < _SMALLEST_RANGE:
        return _OWN_SCALE, None
    origin = min(x[0], 0.0)
    logarithm = origin, _quantiles(x[x > origin] - origin, np.array([0.02]))[0] / 2
    skewness = _skewness(x)
    if skewness > _SKEWED and abs(_skewness(_on(logarithm, x))) < skewness:
        return logarithm, _OWN_SCALE
    return _OWN_SCALE, logarithm if skewness > _SKEWED or ordered[0] > 0 else None


def _on(scale: Scale, x: Floats) -> Floats:
    origin, spread = scale
    return np.arcsinh((x - origin) / spread) if spread else x


def _quantiles(ordered: Floats, shares: Floats) -> Floats:
    """Halfway between two neighbours, so that a stored knot is no patient's own value."""
    below = (shares * (len(ordered) - 1)).astype(np.int64)
    return ordered[below] / 2 + ordered[np.minimum(below + 1, len(ordered) - 1)] / 2


def _skewness(x: Floats) -> float:
    z = (x - x.mean()) / x.std()
    return float(np.mean(z * z * z))
