"""What the results about a system may need."""

from typing import Any

from symctl.control.systems import StateSpace, size
from symctl.problems.results.result import Need

INPUT = Need("an input (B), and the system has none", lambda p: size(p.plant)[1])
OUTPUT = Need("an output (C), and the system has none", lambda p: size(p.plant)[0])
SINGLE = Need("a system with one input and one output", lambda p: size(p.plant) == (1, 1))
CONTINUOUS = Need("a continuous plant", lambda p: p.is_continuous)
DISCRETE = Need("a discrete system", lambda p: not p.is_continuous)
PLAIN = Need("a continuous plant behind a zero-order hold, with no delay", lambda p: p.is_plain)
STARTED = Need("x0", lambda p: p.x0 is not None)


def is_discrete(problem: Any) -> bool:
    return not problem.is_continuous


def has_given_states(problem: Any) -> bool:
    return is_discrete(problem) and isinstance(problem.plant, StateSpace)


def has_plain_states(problem: Any) -> bool:
    """Whether R, O and K come at once: from the modes, or from matrices that were given."""
    return problem.is_plain or has_given_states(problem)


def unwrapped(matrix: Any) -> Any:
    """Return an expression for one input and output, and otherwise the matrix."""
    return matrix[0] if len(matrix) == 1 else matrix
