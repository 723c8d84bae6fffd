"""The values of the parameters at which a closed form fails."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

from sympy import Abs, Add, Dummy, Expr, Ne, Poly, cos, cosh, exp, sin, sinh

from symctl.algebra import polar, polynomials
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.logic import relation
from symctl.algebra.modes import Mode, Poles
from symctl.algebra.names import Distinct
from symctl.algebra.workspace import Workspace
from symctl.control.sampling import Sampled
from symctl.numeric.assumptions import Assumptions
from symctl.numeric.evaluation import Root, RootFrequency
from symctl.numeric.named import has_named
from symctl.numeric.signs import possible_signs
from symctl.symbols import entrywise, is_negated, negate, nodes, size, symbols_in

_MAX_DISCRIMINANT_DEGREE = 4
_MAX_DISCRIMINANT_LENGTH = 40
_MAX_PROVED = 200  # operations in a factor that may be proved not to vanish


def divisors(expressions: Iterable[Expr]) -> list[Expr]:
    """Return all that the expressions divide by. a^k does not; a^(k - 1) and a^(-k) do."""
    powers = (node for node in nodes(expressions) if node.is_Pow)
    return [x.base for x in powers if any(map(is_negated, Add.make_args(x.exp)))]


def discriminants(expressions: Iterable[Expr]) -> list[Expr]:
    """Return what must not vanish for the named roots in some expressions to be distinct, and so to have values."""
    found = {x.args[1:] for x in nodes(expressions) if isinstance(x, Root) and x.free_symbols}
    small = sorted((c for c in found if len(c) <= _MAX_DISCRIMINANT_DEGREE + 1), key=str)
    return [Poly(list(c), Dummy()).discriminant().as_expr() for c in small]


def divisors_of_result(plant: Sampled, entries: list[Expr], *, timed: bool) -> Iterator[Expr]:
    """Yield what must not vanish in a result. Divisors that hold exponentials may be left to `for_gain`."""
    work = plant.work
    used = work.names.used_by(entries)
    covered = set()
    for mode in plant.spectrum.modes:
        if 2 < mode.degree <= _MAX_DISCRIMINANT_DEGREE and any(c.powers for c in mode.polynomial):
            values = [x for e in mode.eigenvalues for x in (e.centre, e.frequency) if x]
            roots = used.keys() & symbols_in(map(work.form.product, values))
            if roots:
                covered |= roots
                value = work.form.product(polynomials.discriminant(work, mode.polynomial))
                is_long = len(roots) == mode.degree and work.form.length(value) > _MAX_DISCRIMINANT_LENGTH
                yield Distinct(value, *symbols_in(roots)) if is_long else value
    for divisor in divisors([*entries, *used.values()]):
        inside = set(nodes([divisor, *work.names.used_by([divisor]).values()]))
        is_timed = any(isinstance(x, exp | cos | sin | cosh | sinh) and x not in work.given for x in inside)
        if (timed and is_timed) or not (is_timed or inside & covered):
            yield divisor


def for_gain(plant: Sampled, blocks: Iterable[Poles], *, is_held: bool = True) -> Iterator[Expr]:
    """Yield what must not vanish for e^(eigenvalue T) to differ from one eigenvalue to the next, and from 1."""
    work, write = plant.work, plant.work.form.product
    for block in blocks:
        yield from (write(mode.polynomial[0]) for mode in block if is_held and not mode.is_zero)
        yield from map(write, separations(work, block))
        yield from map(write, unaliased(plant, block))


def separations(work: Workspace, modes: Iterable[Mode]) -> Iterator[Ratio]:
    """Yield what must not vanish for the roots of some modes to be distinct, named roots aside."""
    modes = list(modes)
    yield from (polynomials.resultant(work, p.polynomial, q.polynomial) for p, q in combinations(modes, 2))
    yield from (e.frequency for mode in modes for e in mode.eigenvalues if e.frequency is not None)


def unaliased(plant: Sampled, modes: Iterable[Mode]) -> Iterator[Ratio]:
    """Yield what must not vanish for distinct roots of some modes to stay distinct when they are sampled."""
    work, clock = plant.work, plant.clock
    turning = [e for mode in modes for e in mode.eigenvalues if may_be_complex(work, e)]
    yield from (clock.wave(e)[1] for e in turning if e.frequency is not None)
    for e, f in combinations(turning, 2):
        has_centres = e.frequency is not None and f.frequency is not None
        if not (has_centres and work.assumptions.proves_nonzero(work.write(e.centre - f.centre))):
            yield clock.gap(e, f)


def may_be_complex(work: Workspace, e: Eigenvalue) -> bool:
    if e.frequency is None:
        return any(type(x) is Root and x.free_symbols for x in nodes([work.write(e.centre)]))
    if not e.hyperbolic:
        return True
    radicands = [x.base for x in nodes([work.write(e.frequency)]) if x.is_Pow and not x.exp.is_Integer]
    return not all(map(work.assumptions.proves_positive, radicands))


def conditions(work: Workspace, nonzero: Iterable[Expr], stated: Iterable[Any] = ()) -> list[Ne]:
    """Return `a != b` for each distinct factor that may vanish where some conditions hold. They may hold names."""
    known = [entrywise(work.names.resolve, x) for x in stated if getattr(x, "rel_op", "==") != "=="]
    assumptions = Assumptions([*work.assumptions.relations, *(x for x in known if size(x) < _MAX_PROVED)])
    found: dict[Expr, Ne] = {}
    seen: set[Expr] = set()
    pending = list(nonzero)[::-1]
    while pending:
        factor = pending.pop()
        if factor in seen or factor.func is exp:
            continue
        seen.add(factor)
        if parts := _parts(work, factor):
            pending += parts[::-1]
            continue
        resolved = work.names.resolve(factor)
        names = {symbol.name for symbol in symbols_in([resolved])}
        is_new = negate(factor) not in found and not isinstance(resolved, RootFrequency)  # that is of a complex root
        if names and not names & {"s", "z"} and is_new:
            is_small = work.form.length(resolved) < _MAX_PROVED and not resolved.has(Root)
            if is_small and (key := (assumptions.relations, resolved)) not in work.nonzero:
                work.nonzero[key] = assumptions.proves_nonzero(resolved) or 0 not in possible_signs(
                    assumptions, resolved
                )
            if not (is_small and work.nonzero[key]):
                found[factor] = relation(factor, (-1, 1))
    return list(found.values())


def _parts(work: Workspace, value: Expr) -> list[Expr]:
    """Return simpler things that vanish where the value does, if there are any."""
    if value.is_Mul or value.is_Pow or isinstance(value, Abs):
        return list(value.args[: None if value.is_Mul else 1])
    definition = work.names.definitions.get(value)
    if definition is not None and not definition.has(Root):
        return [definition]
    if value.is_Add and len(value.args) == 2 and value.has(exp) and polar.is_real(work, value):
        ratio = -value.args[0] / value.args[1]
        if ratio.func is exp:  # e^x = e^y only where x = y
            return [ratio.exp.expand()]
    atoms = (x for x in nodes([value]) if x.is_Function or x.is_Symbol or (x.is_Pow and not x.exp.is_Integer))
    if value.is_Add and work.given.issuperset(atoms) and not has_named([value]):
        factors = work.form.factors(work.read(value))
        return [] if value in factors or negate(value) in factors else factors
    return []
