"""The results of state feedback and of observers."""

from typing import Any

from sympy import Add, Expr, ImmutableMatrix, S, Symbol

from symctl.algebra import location, matrices
from symctl.algebra.logic import Logic, all_of
from symctl.algebra.rational import workspace
from symctl.control.residue_gain import Gain
from symctl.control.steering import characteristic
from symctl.control.systems import size
from symctl.errors import DoesNotExistError, InputError
from symctl.numeric import design as numeric
from symctl.numeric import subspaces
from symctl.numeric.calculator import Numbers
from symctl.numeric.reference import Reference
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.needs import INPUT, OUTPUT, STARTED, has_given_states, has_plain_states, unwrapped
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.states import with_states
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, multiply, s, z

_DEADBEAT = Need("a dead-beat gain, so no wanted_poles", lambda p: p.wanted_poles is None)
_SQUARE = Need("as many inputs as outputs", lambda p: size(p.plant)[0] == size(p.plant)[1])
_OBSERVERS = {  # the name of the gain, the start of the other names, the title, and what the error follows
    "predictor": ("L", "predictor", "predictor observer", "F {sign} L H"),
    "current": ("L_current", "current", "current observer", "F {sign} L H F"),
    "reduced": ("L_reduced", "observer", "reduced-order observer", "F_11 {sign} L F_21"),
}


def _with(value: Any, *gains: Gain, divides: bool = False) -> Conditional:
    """Give a value the conditions of the gains that it is made from. `divides` says that it has divisors of its own."""
    is_covered = not divides and all(gain.is_modal for gain in gains)
    return Conditional(
        value, provisos=lambda: [x for gain in gains for x in gain.provisos()], knows_divisors=is_covered
    )


def _of_feedback(make: Any) -> Any:
    return with_states(lambda p: _with(make(p, p.analysis.feedback), p.analysis.feedback.gain))


def _reference_gain(p: SystemProblem) -> Conditional:
    factors = p.wanted_poles.real_polynomials(p.scope) if p.wanted_poles else []
    logic = Logic(workspace(p.scope, entries(factors), discrete=not (p.wanted_poles and p.wanted_poles.in_s)))
    stable = all_of(location.inside(logic, list(map(logic.work.read, factor))) for factor in factors)
    if logic.simplified(stable) is False:
        raise DoesNotExistError("The wanted poles are not all inside the unit circle, so the output does not settle.")
    gain = p.analysis.feedback.gain
    value = unwrapped(p.analysis.feedback.reference_gain())
    return Conditional(
        value, provisos=lambda: [*gain.provisos(), *logic.relations(stable)], knows_divisors=gain.is_modal
    )


def _unknown_gain(p: SystemProblem) -> ImmutableMatrix:
    """Return K as the problem names it, or else as k1, k2, ..."""
    shape = size(p.plant)[1], p.order
    if p.K_symbolic is not None and len(p.K_symbolic) != shape[0] * shape[1]:
        raise InputError(f"K_symbolic must be {shape[0]} x {shape[1]}.")
    return unknown_gain(p) if p.K_symbolic is None else p.K_symbolic.reshape(*shape)


def unknown_gain(p: SystemProblem) -> ImmutableMatrix:
    taken, inputs = (
        {x.name.replace("_", "").rstrip("0123456789") for x in p.parameters if x.name[-1].isdigit()},
        size(p.plant)[1],
    )
    letter = next(x for x in ("k", "K", "kappa", "k_x") if x not in taken)
    return ImmutableMatrix(inputs, p.order, lambda i, j: Symbol(f"{letter}{f'{i + 1}' * (inputs > 1)}{j + 1}"))


def _open_loop(p: SystemProblem) -> ImmutableMatrix:
    system, K = p.discrete_system, _unknown_gain(p)
    return ImmutableMatrix(
        p.order,
        p.order,
        lambda i, j: Add(
            system.A[i, j], *(multiply(g, k * p.sign) for g, k in zip(system.B[i, :], K[:, j], strict=True))
        ),
    )


def _open_polynomial(p: SystemProblem) -> Expr:
    model = p.discrete
    work, K = model.work, matrices.scaled(model.read(_unknown_gain(p)), p.sign)
    if len(K) > 1:
        chi = characteristic(work, matrices.add(model.F, model.product(model.G, K)))
        return Add(*(multiply(work.form.product(c), z**n) for n, c in enumerate(chi)))
    chi = model.coefficients(p.characteristic_polynomial())  # one input takes K adj(z I - F) G from it
    shares = [
        [-k * x for k, (x,) in zip(K[0], term, strict=True)]
        for term in matrices.adjugate_times(work, model.F, chi, model.G)
    ]
    sums = (Add(*map(work.form.product, [c, *share])) for c, share in zip(chi, [*shares, []], strict=True))
    return Add(*(multiply(total, z**n) for n, total in enumerate(sums)))


def _wanted(r: Recomputation, placement: Any, states: int) -> list[Any]:
    """Return the coefficients of a wanted polynomial."""
    if placement is None:
        return [*[0] * states, 1]
    period = r.number(r.problem.period) if placement.in_s else None
    if placement.polynomial is None:
        return numeric.from_poles(r, list(map(r.number, placement.poles)), period)
    return numeric.from_polynomial(r, placement.polynomial, s if placement.in_s else z, period)


def _placed(r: Recomputation, system: Reference, wanted: list[Any], claimed: Any) -> Numbers:
    """Return the gain by Ackermann's formula. Where many gains are right, test the one that is claimed."""
    if system.B.cols == 1 and subspaces.rank(r, system.R) == system.n:
        return system.gain(wanted)
    K = claimed()
    if (K.rows, K.cols) != (system.B.cols, system.n):
        raise Refuted("has the wrong size")
    loop, matrix = system.A + system.B * K, r.context.matrix
    r.require(matrix(subspaces.characteristic_coefficients(r, loop)), matrix(wanted), "does not place the poles")
    return K


def _gain(r: Recomputation) -> Numbers:
    p = r.problem
    return _placed(r, r.discrete, _wanted(r, p.wanted_poles, r.discrete.n), lambda: r.numbers(r.exact["K"]) * p.sign)


def _loop(r: Recomputation) -> Numbers:
    return r.discrete.A + r.discrete.B * r.once(_gain)


def _steps(r: Recomputation) -> int:
    """Return the fewest steps in which any inputs can clear every state; the loop must not take more."""
    fewest = numeric.fewest_steps(r, r.discrete)
    if subspaces.rank(r, _loop(r) ** fewest):
        raise Refuted("is less than the closed loop takes")
    return fewest


def _moves(r: Recomputation) -> Numbers:
    count = numeric.fewest_steps(r, r.discrete) if r.problem.wanted_poles is None else r.discrete.n
    return r.context.matrix([row for i in range(count) for row in (r.once(_gain) * _loop(r) ** i).tolist()])


def _numeric_reference(r: Recomputation) -> Numbers:
    system, K = r.discrete, r.once(_gain)
    return Reference(r, [_loop(r), system.B, system.C + system.D * K, system.D]).transfer(1) ** -1


def _numeric_open_loop(r: Recomputation) -> Numbers:
    K = _unknown_gain(r.problem)
    K = K.xreplace(dict.fromkeys(K.free_symbols - r.evaluator.point.keys(), S.One))  # those that drop out of the result
    return r.discrete.A + r.discrete.B * r.numbers(K) * r.problem.sign


def _coordinates(r: Recomputation) -> Numbers:
    P, H = r.numbers(r.exact["P"]), r.discrete.C
    if P.rows != H.cols or subspaces.rank(r, P) < P.rows:
        raise Refuted("is not invertible")
    r.require(H * P, r.context.eye(P.rows)[P.rows - H.rows :, :], "does not put the measured states last")
    return P


def _observer(r: Recomputation, kind: str) -> numeric.Observer:
    p = r.problem
    observer = numeric.Observer(r, r.discrete, kind, r.once(_coordinates) if kind == "reduced" else None)
    wanted = _wanted(r, p.observer_poles, observer.pair.n)
    observer.L = _placed(r, observer.pair, wanted, lambda: r.numbers(r.exact[_OBSERVERS[kind][0]]).T * p.sign).T
    return observer


def _is_asked(p: SystemProblem, kind: str) -> bool:
    """An observer comes unasked where poles of its number are given, or for the matrices of a discrete system."""
    if kind == "current" or (kind == "reduced" and p.order <= size(p.plant)[0]):
        return False
    if p.observer_poles is None:
        return has_given_states(p) or (kind == "reduced" and p.P is not None)
    return (sum(len(x) - 1 for x in p.factors(p.observer_poles) or ()) == p.order) == (kind == "predictor")


def _for_observer(kind: str) -> list[Result]:
    name, stem, words, error = _OBSERVERS[kind]
    shared: dict[str, Any] = {"supports": [name, *["P"] * (kind == "reduced")], "uses_states": True}

    def part(suffix: str, label: str, title: str, rows: Any, *needs: Need) -> Result:
        def closed_form(p: SystemProblem) -> Conditional:
            observer = p.analysis.observer(kind)
            return _with(p.discrete.write(rows(observer)), observer.gain)

        recompute = lambda r: getattr(_observer(r, kind), suffix)()  # noqa: E731
        title = f"The {{observer}}{words}: {title}"
        return Result(f"{stem}_{suffix}", label, title, with_states(closed_form), recompute, (OUTPUT, *needs), **shared)

    def compensator(p: SystemProblem) -> Conditional:
        feedback, observer = p.analysis.feedback, p.analysis.observer(kind)
        return _with(
            unwrapped(observer.compensator(feedback.rows)),
            feedback.gain,
            observer.gain,
            divides=any(p.discrete_system.D),
        )

    equation = "in $v(k+1) = V v + Y y + U u$"
    return [
        Result(
            name,
            "L",
            f"Gain of the {{observer}}{words}, whose error follows ${error}$",
            with_states(lambda p: _with((gain := p.analysis.observer(kind).gain).matrix, gain)),
            lambda r: _observer(r, kind).L * r.problem.sign,
            (OUTPUT,),
            is_main=lambda p: (has_plain_states(p) or p.observer_poles) and _is_asked(p, kind),
            **shared,
        ),
        part("v", "V", f"$V$ {equation}", lambda x: x.equations.V),
        part("y", "Y", f"$Y$ {equation}", lambda x: x.equations.Y),
        part("u", "U", f"$U$ {equation}", lambda x: x.equations.U, INPUT),
        part("output", "E", "$E$, which makes the estimate from $v$, $y$ and any $u$", lambda x: x.estimate()),
        Result(
            "compensator" if kind == "predictor" else f"compensator_{kind}",
            "D(z)",
            f"Compensator $u = -D(z) y$, from $K$ and the {words}",
            with_states(compensator),
            lambda r: _observer(r, kind).compensator(r.once(_gain), r.number(z)),
            (INPUT, OUTPUT),
            **{**shared, "supports": ["K", *shared["supports"]]},
        ),
    ]


def _barred(position: int, letter: str, title: str, *needs: Need) -> Result:
    def recompute(r: Recomputation) -> Numbers:
        P, system = r.once(_coordinates), r.discrete
        return system.C * P if letter == "H" else P**-1 * (system.A * P if letter == "F" else system.B)

    closed_form = with_states(lambda p: p.discrete.write(p.analysis.observer("reduced").barred[position]))
    title = f"{title} with the measured states last"
    return Result(
        f"{letter}_bar", f"{letter}_bar", title, closed_form, recompute, needs, supports=["P"], uses_states=True
    )


def _result(name: str, label: str, title: str, closed_form: Any, recompute: Any, *needs: Need, **more: Any) -> Result:
    defaults = {"supports": ["K"], "uses_states": True, "uses_gain": True}
    return Result(name, label, title, closed_form, recompute, (INPUT, *needs), **{**defaults, **more})


def _is_main(p: SystemProblem) -> bool:
    return has_plain_states(p) or p.wanted_poles is not None


RESULTS = [
    _result(
        "K",
        "K",
        "{gain}",
        _of_feedback(lambda _, x: x.gain.matrix),
        lambda r: r.once(_gain) * r.problem.sign,
        is_main=_is_main,
        is_referred_to=True,
    ),
    _result(
        "closed_loop",
        "F {sign} G K",
        "Closed loop",
        _of_feedback(lambda _, x: x.closed_loop()),
        _loop,
        is_main=_is_main,
    ),
    _result(
        "deadbeat_steps",
        "steps",
        "Steps to rest",
        _of_feedback(lambda _, x: S(x.steps())),
        _steps,
        _DEADBEAT,
        is_count=True,
        unit="samples",
        uses_gain=False,
    ),
    _result(
        "u_gains",
        "M",
        "Moves $[u(0); u(1); ...] = M x(0)$",
        _of_feedback(lambda _, x: x.moves()),
        _moves,
        uses_gain=False,
    ),
    _result(
        "u_moves",
        "u",
        "Moves $[u(0); u(1); ...]$ from $x(0)$",
        _of_feedback(lambda p, x: x.moves(p.start)),
        lambda r: _moves(r) * r.numbers(r.problem.start),
        STARTED,
        uses_gain=False,
    ),
    _result(
        "reference_gain",
        "N",
        "Reference gain, for $u = {minus}K x + N r$",
        with_states(_reference_gain),
        _numeric_reference,
        _SQUARE,
        uses_gain=False,
    ),
    _result(
        "closed_loop_symbolic",
        "F {sign} G K",
        "Closed loop with unknown gains",
        with_states(_open_loop),
        _numeric_open_loop,
        supports=[],
    ),
    _result(
        "closed_loop_charpoly_symbolic",
        "p(z)",
        "Characteristic polynomial of the loop with unknown gains",
        with_states(_open_polynomial),
        lambda r: r.characteristic(_numeric_open_loop(r), r.number(z)),
        supports=[],
    ),
    *(result for kind in _OBSERVERS for result in _for_observer(kind)),
    Result(
        "P",
        "P",
        "The change $x = P [w; y]$ that puts the measured states last",
        with_states(lambda p: p.discrete.write(p.analysis.observer("reduced").coordinates[0])),
        _coordinates,
        (OUTPUT,),
        uses_states=True,
    ),
    _barred(0, "F", "State matrix", OUTPUT),
    _barred(1, "G", "Input matrix", INPUT, OUTPUT),
    _barred(2, "H", "Output matrix", OUTPUT),
]
