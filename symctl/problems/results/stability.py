"""The results about stability, of a system, a loop or a polynomial."""

from typing import Any

from sympy import Expr

from symctl.control.stability import WORDS
from symctl.control.systems import size
from symctl.numeric import expansions, subspaces
from symctl.numeric.calculator import Numbers
from symctl.numeric.expansions import Sparse
from symctl.numeric.schur import is_schur
from symctl.numeric.simulation import Simulation
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.needs import is_discrete
from symctl.problems.results.result import Conditional, Result
from symctl.problems.results.structure import verdict
from symctl.symbols import entries, symbols_in, z


def _controller(r: Recomputation) -> tuple[Sparse, Sparse]:
    return expansions.polynomials(r, r.exact["Dz"], z)


def simulation(r: Recomputation) -> Simulation:
    system, delay = r.undelayed
    return Simulation(r, system, *_controller(r), delay)


def state_matrix(r: Recomputation) -> Numbers:
    if isinstance(r.problem, PolynomialProblem) or (r.is_long and not isinstance(r.problem, LoopProblem)):
        return expansions.companion(r, r.once(polynomial))
    return Simulation(r, r.discrete, *_controller(r)).matrix if isinstance(r.problem, LoopProblem) else r.discrete.A


def polynomial(r: Recomputation) -> Sparse:
    """Return the characteristic polynomial, up to a factor."""
    if isinstance(r.problem, PolynomialProblem):
        return expansions.polynomials(r, r.problem.poly, z)[0]
    if isinstance(r.problem, LoopProblem):
        return expansions.plus(*map(expansions.times, r.plant_fraction, _controller(r)))
    if size(r.problem.plant) == (1, 1):
        return r.plant_fraction[1]
    return dict(enumerate(subspaces.characteristic_coefficients(r, r.discrete.A)))


def sides(r: Recomputation) -> list[tuple[Any, int, int]]:
    """Return each eigenvalue with its multiplicity, and its side of the unit circle."""
    return [(x, count, subspaces.side_of_circle(r, x)) for x, count in subspaces.clusters(r, state_matrix(r))]


def _word(r: Recomputation) -> str:
    if is_stable(r):
        return WORDS[0]
    if not is_schur(r, r.once(polynomial), 1 + r.context.ldexp(1, -r.context.prec // 32)):
        return WORDS[2]
    found = r.once(sides)
    on_circle = [(x, count) for x, count, side in found if side == 0]
    if any(side > 0 for *_, side in found) or any(subspaces.nullity(r, state_matrix(r), x) < n for x, n in on_circle):
        return WORDS[2]
    return WORDS[bool(on_circle)]


def is_stable(r: Recomputation) -> bool:
    return is_schur(r, r.once(polynomial))


def _stability(p: Any) -> Conditional:
    value, provisos = p.stability.verdict()
    return Conditional(value, provisos=lambda: provisos, knows_divisors=True)


def _stable(p: Any) -> Conditional:
    return verdict(p.stability.logic.work, p.stability.stable, [])._replace(provisos=lambda: _leading(p))


def _leading(p: Any) -> list[Expr]:
    return [p.work.form.product(p.coefficients[-1])] if isinstance(p, PolynomialProblem) else []


def depends_on_period(p: Any) -> bool:
    if isinstance(p, LoopProblem):
        return p.varied is None and (p.is_continuous or p.period in symbols_in(entries([p.controller, p.Gz])))
    return bool(p.is_continuous and p.method.endswith("euler"))


def _is_judged(p: Any) -> bool:
    if isinstance(p, LoopProblem):
        return not (p.varied or (p.period.is_Symbol and depends_on_period(p)))
    return is_discrete(p) and not p.assumptions.whole


OF_LOOP: dict[str, Any] = {"supports": ["Dz"], "stands_apart": True}

STABILITY = Result("stability", "stability", "Stability", _stability, _word, is_main=_is_judged, **OF_LOOP)
STABLE = Result(
    "stable",
    "stable",
    "Asymptotically stable",
    _stable,
    is_stable,
    is_main=lambda p: isinstance(p, PolynomialProblem),
    **OF_LOOP,
)
