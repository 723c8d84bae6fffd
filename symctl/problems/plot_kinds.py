"""The kinds of figure: what each needs, and the axes that it is drawn on. This module needs Matplotlib."""

import re
from collections.abc import Callable
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.text import Text

from symctl.control.systems import size
from symctl.errors import InputError, unknown_name
from symctl.notes.latex import Latex
from symctl.notes.notation import Notation
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.plots import MOST_SAMPLES, Plot
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem
from symctl.problems.two_sided_problem import TwoSidedProblem


class Kind(NamedTuple):
    draw: Callable[..., None]
    grid: tuple[int, int]  # of axes
    inches: tuple[float, float]
    needs: str
    applies: Callable[[Any], Any]
    title: str  # in notes, as is the caption
    caption: str


def _is_single(p: Any) -> bool:
    return isinstance(p, SystemProblem) and size(p.plant) == (1, 1)


def _is_signal(p: Any) -> bool:
    return isinstance(p, SignalProblem | TwoSidedProblem)


KINDS = {
    "pole-zero": Kind(
        Plot.pole_zero,
        (1, 1),
        (5, 4.8),
        "a system, a signal or a polynomial",
        lambda p: not isinstance(p, MatrixProblem),
        "Poles and zeros",
        "The $z$-plane with the unit circle, and lines of equal damping and frequency",
    ),
    "planes": Kind(
        Plot.planes,
        (1, 2),
        (8, 4),
        "a continuous plant",
        lambda p: getattr(p, "is_continuous", False),
        "From the $s$-plane to the $z$-plane",
        "Where sampling takes the poles",
    ),
    "response": Kind(
        Plot.response,
        (2, 1),
        (6, 4.4),
        "a system with an output",
        lambda p: isinstance(p, SystemProblem) and size(p.plant)[0],
        "Response",
        "The output and its samples, above the held input",
    ),
    "sequence": Kind(
        Plot.sequence,
        (1, 1),
        (6, 3.2),
        "a signal",
        _is_signal,
        "Sequence",
        "The samples of the signal",
    ),
    "period": Kind(
        Plot.against_period,
        (2, 1),
        (6, 4.8),
        "a plant with an input, behind a zero-order hold with no delay",
        lambda p: isinstance(p, SystemProblem) and p.is_plain and size(p.plant)[1],
        "The choice of period",
        "How $det R$ and the gain depend on the period",
    ),
    "root-locus": Kind(
        Plot.root_locus,
        (1, 1),
        (5, 4.8),
        "a system with one input and one output, or a polynomial",
        lambda p: _is_single(p) or isinstance(p, PolynomialProblem),
        "Root locus",
        "The poles of the loop as the gain rises from zero",
    ),
    "frequency": Kind(
        Plot.frequency,
        (2, 1),
        (6, 4.8),
        "a system with one input and one output",
        _is_single,
        "Frequency response",
        "Gain and phase, up to half the sampling frequency",
    ),
}


def kind_of(problem: Problem, name: str) -> Kind:
    """Return the kind of figure that has a name. The response of a signal is its sequence."""
    name = "sequence" if name == "response" and _is_signal(problem) else str(name)
    if (kind := KINDS.get(name.replace("_", "-"))) is None:
        raise unknown_name("kind of figure", name, KINDS)
    return kind


def plot(solution: Solution, name: str, ax: Any, samples: int | None, notation: Notation) -> Any:
    """Draw on some axes, or on those of a new figure, and return them."""
    kind = kind_of(solution.problem, name)
    if not kind.applies(solution.problem):
        raise InputError(f"The figure {name} needs {kind.needs}.")
    has_samples = name in ("response", "sequence")
    if samples is not None and not (has_samples and isinstance(samples, int) and 0 < samples <= MOST_SAMPLES):
        raise InputError(
            f"samples goes with the figure response or sequence, and is a whole number from 1 to {MOST_SAMPLES:,}."
        )
    count, own = kind.grid[0] * kind.grid[1], None
    if ax is None:
        heights = [2, 1] if kind is KINDS["response"] else None
        own, ax = pyplot.subplots(
            *kind.grid, figsize=kind.inches, sharex=kind.grid[0] > 1, height_ratios=heights, layout="constrained"
        )
    elif np.size(ax) != count or not all(isinstance(x, Axes) for x in np.ravel(ax)):
        raise InputError(f"The figure {name} is drawn on {count} of Matplotlib's axes; ax must be so many.")
    before = {text for axes in np.ravel(ax) for text in axes.findobj(Text) if text.get_text()}
    try:
        kind.draw(Plot(solution), np.ravel(ax) if count > 1 else np.ravel(ax)[0], *[samples] * bool(samples))
    except BaseException:
        if own:
            pyplot.close(own)
        raise
    for text in (x for axes in np.ravel(ax) for x in axes.findobj(Text) if notation.is_changed and x not in before):
        text.set_text(re.sub(r"\$.*?\$", lambda math: _renamed(math[0], notation), text.get_text()))
    return ax


def _renamed(math: str, notation: Notation) -> str:
    def spelled(match: re.Match[str]) -> str:
        name, argument, below = match.groups()
        if argument:
            return spell.label(match[0])
        name = spell.name(notation.symbols.get(name) or notation.matrix(name))
        return spell.subscripted(name, below) if below else name + " "

    spell = Latex(notation=notation)
    return re.sub(r"(?<![\\A-Za-z^])([A-Za-z])(?![A-Za-z])(?:(\([ksz]\))|_\{(\d+)\})?", spelled, math)


def store(axes: Any, file: BytesIO, suffix: str) -> None:
    """Write the figure of some axes, and close it."""
    figure = np.ravel(axes)[0].figure
    figure.savefig(file, format=suffix, dpi=160)
    pyplot.close(figure)
