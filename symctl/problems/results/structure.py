"""The results about what the inputs reach and the outputs show."""

from itertools import combinations
from typing import Any

from sympy import And, Expr, S, pi, sin

from symctl.algebra.logic import Logic, Statement, all_of
from symctl.algebra.rational import workspace
from symctl.algebra.workspace import Workspace
from symctl.control import conditions, pathological
from symctl.control.pathological import Loss
from symctl.control.planes import knows_pairs
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS, Side
from symctl.notes.page import Sentence
from symctl.numeric import subspaces
from symctl.numeric.calculator import Numbers
from symctl.numeric.design import fewest_steps
from symctl.numeric.reference import Reference
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.needs import INPUT, OUTPUT, PLAIN
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.states import root_product, with_states
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import is_statement, statement, z

_EITHER = Need("an input or an output", lambda p: max(size(p.plant)))
_TURNS_TRIED = 4
_MANY_STATES, _FEW_PERIODS = 12, 2  # beyond so many states, ranks are found at only so many periods of each sort
_LOST = {(INPUTS,): "reachability is", (OUTPUTS,): "observability is", (INPUTS, OUTPUTS): "both are"}


def verdict(work: Workspace, claim: Statement, provisos: list[Any]) -> Conditional:
    """Write a verdict. It is plain true only if nothing hangs on it; otherwise it is what it hangs on."""
    found = [
        *filter(is_statement, provisos),
        *conditions.conditions(work, (x for x in provisos if not is_statement(x))),
    ]
    value = Logic(work).write(claim)
    if value is S.true and found:
        value = found[0] if len(found) == 1 else statement(And, *found)
    return Conditional(value, provisos=lambda: found, knows_divisors=True)


def _rank(p: SystemProblem, side: Side) -> Conditional:
    rank = S(p.analysis.structure.side(side).basis.rank)
    return Conditional(rank, provisos=lambda: p.analysis.rank_provisos(side))


def _is_complete(p: SystemProblem, side: Side) -> Conditional:
    analysis = p.analysis
    work, steering = analysis.structure.work, analysis.structure.side(side)
    claim = steering.is_complete(logic := Logic(work))
    if claim is False or not analysis.keeps_structure:
        return verdict(work, claim, [])
    plant = p.sampled
    if len(steering.places) > 1:
        pathology = analysis.pathology(side)
        waves = [sin(pi * p.period / loss.period(work)) for loss in pathology.losses]
        timed = Logic(workspace(p.scope, waves))
        return verdict(
            work, all_of([claim, *(timed.holds(timed.work.read(x), "!=") for x in waves)]), pathology.provisos
        )
    turning = [
        m for m in plant.spectrum.multiplicities if any(conditions.may_be_complex(work, e) for e in m.eigenvalues)
    ]
    claim = all_of([claim, *(logic.holds(x, "!=") for x in conditions.unaliased(plant, turning))])
    return verdict(work, claim, list(map(work.form.product, conditions.separations(work, turning))))


def _is_controllable(p: SystemProblem) -> Conditional:
    """F is invertible behind a hold, so there it is the same as being reachable."""
    if p.is_plain:
        return _is_complete(p, INPUTS)
    work, steering = p.analysis.structure.work, p.analysis.structure.side(INPUTS)
    claim = all_of(Logic(work).holds(c, "==") for c in steering.hidden[:-1])
    return verdict(work, claim, p.analysis.rank_provisos(INPUTS))


def _hidden(p: SystemProblem, *sides: Side) -> Conditional:
    structure = p.analysis.structure
    _ = p.analysis.keeps_structure or p.discrete.modes
    polynomial = structure.hidden if len(sides) > 1 else structure.side(sides[0]).hidden
    return Conditional(p.analysis.in_z(structure.modes(polynomial)), provisos=lambda: p.analysis.rank_provisos(*sides))


def _sides(p: SystemProblem) -> list[Side]:
    return [side for side, count in zip((OUTPUTS, INPUTS), size(p.plant), strict=True) if count][::-1]


def _losses(p: SystemProblem, sides: list[Side]) -> tuple[list[Loss], list[Any]]:
    found = [p.analysis.pathology(side) for side in sides]
    losses = pathological.bases(p.sampled.work, [loss for x in found for loss in x.losses])
    return losses, [proviso for x in found for proviso in x.provisos]


def _periods(p: SystemProblem, sides: list[Side]) -> Conditional:
    work, (losses, provisos) = p.sampled.work, _losses(p, sides)
    remarks = []
    for loss in losses:
        cause = "go to z = 1, where the hold averages the input away" if loss.is_averaged else "map to one point"
        lost = _LOST[loss.sides].replace("both", "reachability and observability")
        words = f"At each multiple of {{}}, the eigenvalues {{}} {cause}, and {lost} lost."
        remarks.append(Sentence(words, (loss.period(work), loss.eigenvalues(work))))
    remarks += [Sentence("No period is pathological.")] * (not losses)
    for side in sides:
        if p.analysis.continuous_structure.side(side).basis.rank < p.order:
            remarks.append(Sentence(f"The plant is not {side.quality} at any period: that loss is not counted here."))
    stated = [x for x in dict.fromkeys(provisos) if is_statement(x)]
    return Conditional([x.period(work) for x in losses], stated, lambda: provisos, remarks=remarks)


def _knows_pairs(p: SystemProblem) -> bool:
    return knows_pairs(p.sampled.work, p.sampled.spectrum.multiplicities)


def _aliased(p: SystemProblem) -> Conditional:
    return _periods(p, _sides(p))._replace(value=[x.eigenvalues(p.sampled.work) for x in _losses(p, _sides(p))[0]])


def _of(system: Reference, side: Side) -> Reference:
    return system if side is INPUTS else system.dual


def numeric_rank(r: Recomputation, system: Reference, side: Side) -> int:
    return subspaces.rank(r, _of(system, side).R)


def _reached(r: Recomputation, system: Reference) -> Reference:
    Q = subspaces.span(r, system.R)
    parts = [Q.T * system.A * Q, Q.T * system.B, system.C * Q, system.D] if Q.cols else [r.context.matrix(0, 0)] * 4
    return Reference(r, parts)


def _hidden_factor(r: Recomputation, *sides: Side) -> Any:
    """Return the characteristic polynomial over that of the part that is kept."""
    kept = r.discrete
    for side in sides:
        kept = _of(_reached(r, _of(kept, side)), side) if kept.n else kept
    return r.characteristic(r.discrete.A, r.number(z)) / r.characteristic(kept.A, r.number(z))


def _reaches_zero(r: Recomputation) -> bool:
    system = r.discrete
    if r.problem.is_plain:  # F is invertible, though a fast mode may look like zero
        return numeric_rank(r, system, INPUTS) == system.n
    return fewest_steps(r, system) <= system.n


def _rank_drops(r: Recomputation, period: Any, sides: list[Side]) -> bool:
    sampled = r.continuous.held("zoh", period, 0, 0)
    return any(numeric_rank(r, sampled, side) < numeric_rank(r, r.continuous, side) for side in sides)


def _candidates(r: Recomputation) -> list[Any]:
    """Return the first periods at which two eigenvalues merge."""
    values = [value for value, _ in subspaces.clusters(r, r.continuous.A)]
    gaps = [abs(a - b) for a, b in combinations(values, 2) if abs((a - b).real) < subspaces.negligible(r)]
    return sorted(2 * r.context.pi * turns / gap for gap in gaps for turns in range(1, _TURNS_TRIED + 1))


def _check_periods(r: Recomputation, name: str, sides: list[Side]) -> None:
    claimed, candidates = list(map(r.number, r.exact[name])), r.once(_candidates)

    def is_multiple(period: Any, base: Any) -> bool:
        return bool(abs(period / base - r.context.nint(period / base)) * 10**r.digits < period / base)

    others: list[Any] = []
    for period in candidates:
        is_new = not any(is_multiple(period, base) for base in claimed)
        others += [period] * (is_new and not (others and period / others[-1] < 1 + subspaces.negligible(r)))
    tried = slice(None if r.continuous.n <= _MANY_STATES else _FEW_PERIODS)
    for period in claimed:
        is_merging = period.real > 0 and any(is_multiple(period, x) for x in candidates)
        if not is_merging or (period in claimed[tried] and not _rank_drops(r, period, sides)):
            raise Refuted(f"holds {r.context.nstr(period, 8)}, but mpmath finds no loss of rank there")
    for period in others[tried]:
        if _rank_drops(r, period, sides):
            raise Refuted(f"leaves out {r.context.nstr(period, 8)}, where mpmath finds a loss of rank")


def _check_aliased(r: Recomputation) -> None:
    periods, groups = r.exact["pathological_periods"], r.exact["aliased_eigenvalues"]
    known: Numbers = [value for value, _ in subspaces.clusters(r, r.continuous.A)]
    if len(groups) != len(periods) or any(len(set(group)) < 2 for group in groups):
        raise Refuted("does not name two eigenvalues or more for each period")
    for period, group in zip(periods, groups, strict=True):
        values, matrix = list(map(r.number, group)), r.context.matrix
        r.require(
            matrix(values), matrix([min(known, key=lambda x: abs(x - v)) for v in values]), "holds a non-eigenvalue"
        )
        images = [r.context.exp(value * r.number(period)) for value in values]
        r.require(matrix(images), matrix(images[:1] * len(images)), "holds eigenvalues that do not merge")


def _periods_result(name: str, title: str, sides: Any, *needs: Need, **more: Any) -> Result:
    return Result(
        name,
        "periods",
        f"{title}, with all their multiples",
        with_states(lambda p: _periods(p, sides(p))),
        lambda r: _check_periods(r, name, sides(r.problem)),
        (PLAIN, *needs),
        is_property=True,
        stands_apart=True,
        has_multiples=True,
        **more,
    )


def _for_side(side: Side, letter: str, need: Need) -> list[Result]:
    shared: dict[str, Any] = {"needs": (need,), "uses_states": True}
    return [
        Result(
            f"rank_{letter}",
            f"rank {letter}",
            f"Rank of ${letter}$",
            with_states(lambda p: _rank(p, side)),
            lambda r: numeric_rank(r, r.discrete, side),
            is_count=True,
            **shared,
        ),
        Result(
            side.quality,
            side.quality,
            side.quality.capitalize(),
            with_states(lambda p: _is_complete(p, side)),
            lambda r: numeric_rank(r, r.discrete, side) == r.discrete.n,
            **shared,
        ),
        _modes(f"un{side.quality}_modes", f"Modes that are not {side.quality}", (need,), side),
    ]


def _modes(name: str, title: str, needs: tuple[Need, ...], *sides: Side) -> Result:
    def product(values: list[Expr], _: Any) -> Expr:
        return root_product(values)

    closed_form = with_states(lambda p: _hidden(p, *sides))
    return Result(
        name,
        "modes",
        title,
        closed_form,
        lambda r: _hidden_factor(r, *sides),
        needs,
        probe=product,
        is_unordered=True,
        uses_states=True,
    )


RESULTS = [
    *_for_side(INPUTS, "R", INPUT),
    Result(
        "controllable",
        "controllable",
        "Controllable to the origin",
        with_states(_is_controllable),
        _reaches_zero,
        (INPUT,),
        uses_states=True,
    ),
    *_for_side(OUTPUTS, "O", OUTPUT),
    _modes("hidden_modes", "Modes that $G(z)$ does not show", (INPUT, OUTPUT), INPUTS, OUTPUTS),
    _periods_result("pathological_periods", "Pathological periods", _sides, _EITHER, is_main=_knows_pairs),
    _periods_result("unreachable_periods", "Periods that cost reachability", lambda _: [INPUTS], INPUT),
    _periods_result("unobservable_periods", "Periods that cost observability", lambda _: [OUTPUTS], OUTPUT),
    Result(
        "aliased_eigenvalues",
        "eigenvalues",
        "Eigenvalues of $A$ behind each pathological period",
        with_states(lambda p: _aliased(p)._replace(remarks=())),
        _check_aliased,
        (PLAIN, _EITHER),
        supports=["pathological_periods"],
        is_unordered=True,
        is_property=True,
    ),
]
