"""The results that change a system's coordinates: eigenvectors, and the standard forms."""

from typing import Any

from sympy import Expr, S

from symctl.algebra import matrices
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS
from symctl.errors import DoesNotExistError
from symctl.numeric import subspaces
from symctl.numeric.calculator import Numbers
from symctl.numeric.reference import Reference
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.continuous import HAS_A
from symctl.problems.results.needs import INPUT, OUTPUT
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.states import with_states
from symctl.problems.results.structure import numeric_rank, verdict
from symctl.problems.system_problem import SystemProblem

FORMS = {"canonical": "Controllable", "observable": "Observable", "modal": "Modal", "kalman": "Kalman"}
_NEEDS = {
    "canonical": (Need("a system with one input", lambda p: size(p.plant)[1] == 1),),
    "observable": (Need("a system with one output", lambda p: size(p.plant)[0] == 1),),
    "kalman": (INPUT, OUTPUT),
}
_KALMAN_ZEROS = {(0, 1), (0, 3), (2, 0), (2, 1), (2, 3), (3, 0), (3, 1)}  # blocks of F


def _eigenvectors(p: SystemProblem, *, of_A: bool) -> Conditional:
    found = p.analysis.continuous_eigenvectors if of_A else p.analysis.eigenvectors
    order = found.values() if of_A or found.is_sampled else p.discrete.eigenvalues()
    return Conditional(found.columns(order), provisos=found.provisos)


def _inverse(p: SystemProblem) -> Conditional:
    vectors, model = _eigenvectors(p, of_A=False), p.discrete
    if not vectors.value.is_square:
        raise DoesNotExistError("F has too few independent eigenvectors for their matrix to have an inverse.")
    return vectors._replace(value=model.write(matrices.inverse(model.work, model.read(vectors.value)) or []))


def _count(p: SystemProblem) -> Conditional:
    found = p.analysis.eigenvectors
    return Conditional(S(sum(cycle.mode.degree for cycle in found.cycles)), provisos=found.provisos)


def _is_diagonalizable(p: SystemProblem) -> Conditional:
    found = p.analysis.eigenvectors
    return verdict(found.work, all(cycle.length == 1 for cycle in found.cycles), found.provisos())


def _nilpotency_index(p: SystemProblem) -> Conditional:
    found = p.analysis.eigenvectors
    if found.is_sampled or not all(cycle.mode.is_zero for cycle in found.cycles):
        raise DoesNotExistError("F has an eigenvalue other than zero, so none of its powers vanishes.")
    return Conditional(S(max(cycle.length for cycle in found.cycles)), provisos=found.provisos)


def _numeric_count(r: Recomputation, A: Numbers) -> int:
    return sum(subspaces.nullity(r, A, value) if count > 1 else 1 for value, count in subspaces.clusters(r, A))


def _check_eigenvectors(r: Recomputation, suffix: str) -> None:
    A, V = (r.continuous if suffix else r.discrete).A, r.numbers(r.exact[f"eigenvectors{suffix}"])
    if V.rows != A.rows or subspaces.rank(r, V) != V.cols or V.cols != _numeric_count(r, A):
        raise Refuted("does not hold as many independent vectors as mpmath finds")
    values, scale = list(map(r.number, r.exact[f"eigenvalues{suffix}"])), max(map(abs, A))
    for j in range(V.cols):
        column, image = V[:, j], A * V[:, j]
        nearest = min(values, key=lambda value: r.context.norm(image - column * value))
        r.require(image, column * nearest, f"has no eigenvector in column {j + 1}", scale * max(map(abs, column)))


def _check_form(r: Recomputation, name: str) -> None:
    """P must take the system to matrices that have the form's shape."""
    system, context = r.discrete, r.context
    P, inverse, F = (r.numbers(r.exact[x]) for x in (f"to_{name}", f"to_{name}_inverse", f"F_{name}"))
    r.require(P * inverse, context.eye(system.n), "does not fit: P times its inverse is not I")
    r.require(P * F, system.A * P, "does not fit: F P differs from P times the new F")
    G, H = (r.numbers(r.exact[x]) if x in r.exact else None for x in (f"G_{name}", f"H_{name}"))
    if G is not None:
        r.require(P * G, system.B, "does not fit: G differs from P times the new G")
    if H is not None:
        r.require(H, system.C * P, "does not fit: the new H differs from H P")
    n, unit = system.n, context.eye(system.n)
    if name in ("canonical", "observable"):
        F, last = (F, G) if name == "canonical" else (F.T, H.T)  # type: ignore[union-attr]
        has_shape = last == unit[:, n - 1] and all(F[i, :] == unit[i + 1, :] for i in range(n - 1))
    elif name == "kalman":
        has_shape = not any(kalman_zeros(_numeric_sizes(r), F, G, H))
    else:
        has_shape = not any(F[i, j] for i in range(n) for j in range(i - 1))
        has_shape &= _numeric_count(r, system.A) < n or not any(F[i, j] for j in range(n) for i in range(j - 1))
    if not has_shape:
        raise Refuted("does not have the shape of its form")


def kalman_zeros(sizes: list[int], F: Any, G: Any, H: Any) -> list[Any]:
    """Return the entries that are zero in Kalman's form, whose four parts have these sizes."""
    part = [i for i, count in enumerate(sizes) for _ in range(count)]
    zeros = [F[i, j] for i, a in enumerate(part) for j, b in enumerate(part) if (a, b) in _KALMAN_ZEROS]
    return zeros + [x for i, a in enumerate(part) for x in [*G[i, :]] * (a > 1) + [*H[:, i]] * (a % 2)]


def _numeric_sizes(r: Recomputation) -> list[int]:
    system: Reference = r.discrete
    reached, shown = (numeric_rank(r, system, side) for side in (INPUTS, OUTPUTS))
    both = subspaces.rank(r, subspaces.span(r, system.O.T).T * subspaces.span(r, system.R)) if reached and shown else 0
    return [both, reached - both, shown - both, system.n - reached - shown + both]


def _sizes(p: SystemProblem) -> Conditional:
    sizes: list[Expr] = [S(len(part)) for part in p.analysis.structure.kalman_parts]
    return Conditional(sizes, provisos=lambda: p.analysis.form("kalman").provisos())


def _form(name: str) -> list[Result]:
    parts: dict[str, Any] = {
        "P": (f"to_{name}", "P", "the change $x = P x'$"),
        "inverse": (f"to_{name}_inverse", "P^(-1)", "the inverse change"),
        "F": (f"F_{name}", "F'", "state matrix"),
        "G": (f"G_{name}", "G'", "input matrix", INPUT),
        "H": (f"H_{name}", "H'", "output matrix", OUTPUT),
    }

    def closed_form(part: str) -> Any:
        def matrix(p: SystemProblem) -> Conditional:
            form = p.analysis.form(name)
            return Conditional(getattr(form, part), provisos=form.provisos)

        return with_states(matrix)

    return [
        Result(
            key,
            label,
            f"{FORMS[name]} form: {title}",
            closed_form(part),
            lambda r: _check_form(r, name),
            (*_NEEDS.get(name, ()), *needs),
            supports=[names[0] for names in parts.values()],
            uses_states=True,
            is_property=True,
        )
        for part, (key, label, title, *needs) in parts.items()
    ]


def _result(name: str, label: str, title: str, closed_form: Any, recompute: Any, **more: Any) -> Result:
    return Result(name, label, title, with_states(closed_form), recompute, uses_states=True, **more)


RESULTS = [
    *(
        _result(
            f"eigenvectors{suffix}",
            "V",
            f"Eigenvectors of ${letter}$, in the order of its eigenvalues",
            lambda p, suffix=suffix: _eigenvectors(p, of_A=bool(suffix)),
            lambda r, suffix=suffix: _check_eigenvectors(r, suffix),
            needs=(HAS_A,) if suffix else (),
            supports=[f"eigenvalues{suffix}"],
            is_property=True,
        )
        for suffix, letter in (("", "F"), ("_A", "A"))
    ),
    _result(
        "eigenvectors_inverse",
        "V^(-1)",
        "Inverse of the matrix of eigenvectors",
        _inverse,
        lambda r: r.context.inverse(r.numbers(r.exact["eigenvectors"])),
        supports=["eigenvectors"],
    ),
    _result(
        "independent_eigenvectors",
        "count",
        "Independent eigenvectors of $F$",
        _count,
        lambda r: _numeric_count(r, r.discrete.A),
        is_count=True,
    ),
    _result(
        "diagonalizable",
        "diagonalizable",
        "Diagonalisable",
        _is_diagonalizable,
        lambda r: _numeric_count(r, r.discrete.A) == r.discrete.n,
    ),
    _result(
        "nilpotency_index",
        "index",
        "The first power of $F$ that vanishes",
        _nilpotency_index,
        lambda r: next((n for n in range(1, r.discrete.n + 1) if not subspaces.rank(r, r.discrete.A**n)), 0),
        is_count=True,
    ),
    *(result for name in FORMS for result in _form(name)),
    _result(
        "kalman_sizes",
        "sizes",
        "States that are reachable and observable, only reachable, only observable, and neither",
        _sizes,
        _numeric_sizes,
        needs=(INPUT, OUTPUT),
        is_count=True,
    ),
]
