"""The results that are responses of a system."""

from typing import Any

from sympy import Add, Expr, ImmutableMatrix, S

from symctl.algebra import matrices
from symctl.algebra.sequences import pulse
from symctl.control import responses
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.systems import Recurrence, size
from symctl.control.transforms import Transform
from symctl.control.ztransform import transform
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.needs import (
    INPUT,
    OUTPUT,
    PLAIN,
    STARTED,
    has_given_states,
    has_plain_states,
    is_discrete,
    unwrapped,
)
from symctl.problems.results.result import Need, Result
from symctl.problems.results.states import with_states
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entrywise, t, z

_EXCITED = Need(
    "x0, u or initial, to have something to respond to",
    lambda p: p.x0 is not None or p.u or p.initial or getattr(p.plant, "forcing", 0) != 0,
)
_NOT_BY_OUTPUT = Need("x0 in place of initial, and an input in place of a forcing term", lambda p: not _is_solved(p))
_INTERVALS = Need("intervals", lambda p: p.intervals)


def _is_solved(p: SystemProblem) -> bool:
    return isinstance(p.plant, Recurrence) and (bool(p.initial) or p.plant.forcing != 0)


def _check_causal(p: SystemProblem) -> None:
    for entry in p.transforms:
        entry.check_causal()


def _driven_by(p: SystemProblem, u: Expr) -> Any:
    """Return the response from rest to this sequence at each input in turn."""
    _check_causal(p)
    U = transform(p.scope, u, p.index)
    return unwrapped(entrywise(lambda Gz: Transform(p.scope, Gz * U).sequence(p.index), p.Gz))


def _step(p: SystemProblem) -> Any:
    if p.is_plain:
        return unwrapped(responses.step_response(p.sampled, p.sampled.transfer, p.index * p.period))
    return _driven_by(p, S.One)


def _pulse(p: SystemProblem) -> Any:
    return unwrapped(responses.held_pulse_response(p.sampled, p.index)) if p.is_plain else _driven_by(p, pulse(p.index))


def _power(p: SystemProblem) -> ImmutableMatrix:
    if p.is_held and p.delay == 0:
        return responses.at_instant(p.sampled, p.sampled.resolvent, p.index * p.period)
    return p.discrete.power(p.index)


def _response(p: SystemProblem, *, output: bool) -> ImmutableMatrix:
    if isinstance(p.plant, Recurrence) and _is_solved(p):
        return ImmutableMatrix(
            [responses.solved(p.scope, p.plant, dict(p.initial), p.u[0] if p.u else S.Zero, p.index)]
        )
    if p.is_plain and p.system.A.rows:
        return responses.held_response(p.scope, p.sampled, p.start, p.u, p.index, output=output)
    if output and p.x0 is None:
        _check_causal(p)
        return responses.inverted(p.scope, [S.Zero] * size(p.plant)[0], p.Gz, p.u, p.index)
    gains = None if not p.u else p.Gz if output else p.discrete.write_rational(p.discrete.transfer(to_states=True))
    return responses.inverted(
        p.scope, responses.free_transform(p.discrete, p.start, output=output), gains, p.u, p.index
    )


def _free_transform(p: SystemProblem) -> ImmutableMatrix:
    if p.is_plain:
        plant = p.sampled
        free = matrices.multiply(plant.C, matrices.multiply(plant.resolvent, matrices.read(plant.work, p.start)))
        return sampled_transforms(plant, free, integrations=0)
    return ImmutableMatrix(responses.free_transform(p.discrete, p.start, output=True))


def _between(r: Recomputation) -> list[Any]:
    plant = r.continuous
    flow, step = plant.flow(r.number(t))
    held = [0 if u is None else (plant.C * step + plant.D) * u for u in r.inputs]
    return r.at_instants([plant.C * flow * x + forced for x, forced in zip(r.states, held, strict=True)])


def _uneven(r: Recomputation) -> tuple[Any, list[Any]]:
    F, columns = r.context.eye(r.continuous.n), []  # type: ignore[var-annotated]
    for interval in r.problem.intervals:
        flow, step = r.continuous.flow(r.number(interval))
        F, columns = flow * F, [*(flow * column for column in columns), step]
    return F, [x for i in range(F.rows) for column in columns for x in column[i, :]] if r.continuous.B.cols else []


def _from_rest(name: str, title: str, closed_form: Any, u: Any, **more: Any) -> Result:
    recompute = lambda r: r.from_rest(u(r.problem))  # noqa: E731
    return Result(
        name, "y({k})", title, closed_form, recompute, (INPUT, OUTPUT), supports=["Gz"], is_sequence=True, **more
    )


def _ramp(p: SystemProblem) -> Expr:
    return p.index * p.period


_OF_STATES: dict[str, Any] = {"is_sequence": True, "uses_states": True}

RESULTS = [
    Result(
        "F_power",
        "F^{k}",
        "Powers of $F$",
        with_states(_power),
        lambda r: r.at_instants(r.powers(r.discrete.A)),
        is_main=has_given_states,
        **_OF_STATES,
    ),
    _from_rest("pulse_response", "Pulse response", _pulse, lambda p: pulse(p.index), is_main=is_discrete),
    _from_rest("step", "Step response", _step, lambda _: S.One, is_main=is_discrete),
    _from_rest("ramp", "Ramp response", lambda p: _driven_by(p, _ramp(p)), _ramp),
    Result(
        "step_Fz",
        "Y(z)",
        "Transform of the step response",
        lambda p: unwrapped(entrywise(lambda Gz: Transform(p.scope, Gz * z / (z - 1)).write(), p.Gz)),
        lambda r: r.pulse_transfer(z) * r.number(z / (z - 1)),
        (INPUT, OUTPUT),
    ),
    Result(
        "free_Fz",
        "Y(z)",
        "Transform of the free response",
        with_states(lambda p: unwrapped(_free_transform(p))),
        lambda r: r.discrete.C * r.discrete.resolvent(r.number(z)) * r.numbers(r.problem.start) * r.number(z),
        (STARTED, OUTPUT),
        uses_states=True,
    ),
    Result(
        "x",
        "x({k})",
        "State",
        with_states(lambda p: _response(p, output=False)),
        lambda r: r.at_instants(r.states),
        (_EXCITED, _NOT_BY_OUTPUT),
        is_main=lambda p: p.x0 is not None or has_plain_states(p),
        **_OF_STATES,
    ),
    Result(
        "y",
        "y({k})",
        "Output",
        lambda p: unwrapped(_response(p, output=True)),
        lambda r: r.at_instants(r.outputs),
        (_EXCITED, OUTPUT),
        is_main=_EXCITED.is_met,
        is_sequence=True,
        supports=["Gz"],
    ),
    Result(
        "y_between",
        "y({k} T + t)",
        "Output between the samples, for $0 < t < T$",
        with_states(lambda p: unwrapped(responses.between_samples(p.sampled, _response(p, output=False), p.u))),
        _between,
        (PLAIN, _EXCITED, OUTPUT),
        **_OF_STATES,
    ),
    Result(
        "F_uneven",
        "F",
        "State matrix over all the intervals",
        with_states(lambda p: responses.at_instant(p.sampled, p.sampled.resolvent, Add(*p.intervals))),
        lambda r: _uneven(r)[0],
        (_INTERVALS, PLAIN),
        is_main=_INTERVALS.is_met,
        uses_states=True,
    ),
    Result(
        "G_uneven",
        "G",
        "Input matrix for the inputs held over each interval in turn",
        with_states(lambda p: responses.uneven_input(p.sampled, p.intervals)),
        lambda r: _uneven(r)[1],
        (_INTERVALS, PLAIN, INPUT),
        is_main=_INTERVALS.is_met,
        uses_states=True,
    ),
]
