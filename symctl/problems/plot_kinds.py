"""The kinds of figure: what each needs, and the axes that it is drawn on. This module needs Matplotlib."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from symctl.control.systems import size
from symctl.errors import InputError, unknown_name
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.plots import MOST_SAMPLES, Plot
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem


class Kind(NamedTuple):
    draw: Callable[..., None]
    grid: tuple[int, int]  # of axes
    inches: tuple[float, float]
    needs: str
    applies: Callable[[Any], Any]


def _is_single(p: Any) -> bool:
    return isinstance(p, SystemProblem) and size(p.plant) == (1, 1)


KINDS = {
    "pole-zero": Kind(
        Plot.pole_zero,
        (1, 1),
        (5, 4.8),
        "a system, a signal or a polynomial",
        lambda p: not isinstance(p, MatrixProblem),
    ),
    "planes": Kind(Plot.planes, (1, 2), (8, 4), "a continuous plant", lambda p: getattr(p, "is_continuous", False)),
    "response": Kind(
        Plot.response,
        (2, 1),
        (6, 4.4),
        "a system with an output",
        lambda p: isinstance(p, SystemProblem) and size(p.plant)[0],
    ),
    "period": Kind(
        Plot.against_period,
        (2, 1),
        (6, 4.8),
        "a plant with an input, behind a zero-order hold with no delay",
        lambda p: isinstance(p, SystemProblem) and p.is_plain and size(p.plant)[1],
    ),
    "root-locus": Kind(
        Plot.root_locus,
        (1, 1),
        (5, 4.8),
        "a system with one input and one output, or a polynomial",
        lambda p: _is_single(p) or isinstance(p, PolynomialProblem),
    ),
    "frequency": Kind(Plot.frequency, (2, 1), (6, 4.8), "a system with one input and one output", _is_single),
}


def plot(solution: Solution, name: str, ax: Any, samples: int | None) -> Any:
    """Draw on some axes, or on those of a new figure, and return them."""
    if (kind := KINDS.get(str(name).replace("_", "-"))) is None:
        raise unknown_name("kind of figure", str(name), KINDS)
    if not kind.applies(solution.problem):
        raise InputError(f"The figure {name} needs {kind.needs}.")
    if samples is not None and not (name == "response" and isinstance(samples, int) and 0 < samples <= MOST_SAMPLES):
        raise InputError(f"samples goes with the figure response, and is a whole number from 1 to {MOST_SAMPLES:,}.")
    count, own = kind.grid[0] * kind.grid[1], None
    if ax is None:
        heights = [2, 1] if name == "response" else None
        own, ax = pyplot.subplots(
            *kind.grid, figsize=kind.inches, sharex=kind.grid[0] > 1, height_ratios=heights, layout="constrained"
        )
    elif np.size(ax) != count or not all(isinstance(x, Axes) for x in np.ravel(ax)):
        raise InputError(f"The figure {name} is drawn on {count} of Matplotlib's axes; ax must be so many.")
    try:
        kind.draw(Plot(solution), np.ravel(ax) if count > 1 else np.ravel(ax)[0], *[samples] * bool(samples))
    except BaseException:
        if own:
            pyplot.close(own)
        raise
    return ax
