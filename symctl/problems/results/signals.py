"""The results about one signal."""

from typing import Any

from symctl.numeric import expansions, spectral
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.result import Conditional, Result, always
from symctl.problems.results.transfer import shape_of
from symctl.symbols import s, z


def _radius(r: Recomputation) -> Any:
    fine = r.finer(2)
    matrices = expansions.pole_matrices(fine, r.exact["Fz"], z)
    return max((abs(x) for matrix in matrices for x in spectral.eigenvalues(fine, matrix)), default=r.context.zero)


def _ratio(r: Recomputation) -> Any:
    return r.number(r.exact["Fz"]) / r.number(r.exact["Fz"].xreplace({z: s}))


def _is_forward(problem: Any) -> bool:
    return problem.key != "Fz"


def _two_sided_samples(r: Recomputation) -> list[Any]:
    p = r.problem
    return expansions.laurent(r, p.signal, z, (r.number(p.inner), r.number(p.outer)), list(map(int, r.instants)))


_FROM_FZ: dict[str, Any] = {"supports": ["Fz"]}
_ROOTS: dict[str, Any] = {"probe": shape_of, "is_unordered": True, "supports": ["Fz", "poles", "zeros"]}

RESULTS = [
    Result("Fz", "F(z)", "z-transform", lambda p: p.Fz, lambda r: r.signal_transform(), is_main=_is_forward),
    Result(
        "partial_fractions",
        "F(z)",
        "Partial fractions",
        lambda p: p.transform.rational.partial_fractions(),
        lambda r: r.signal_transform(),
    ),
    Result(
        "f",
        "f({k})",
        "Sequence",
        lambda p: p.f,
        lambda r: r.at_instants(r.signal_samples(r.length)),
        is_main=lambda p: p.key != "f",
        is_sequence=True,
        **_FROM_FZ,
    ),
    Result(
        "samples",
        "samples",
        "First samples",
        lambda p: p.samples(p.count),
        lambda r: r.signal_samples(r.problem.count),
        is_main=lambda p: p.key == "Fz",
        **_FROM_FZ,
    ),
    Result("poles", "poles", "Poles", lambda p: p.transform.rational.pole_values(), _ratio, **_ROOTS),
    Result("zeros", "zeros", "Zeros", lambda p: p.transform.rational.zero_values(), _ratio, **_ROOTS),
    Result(
        "roc_radius",
        "radius",
        "Radius beyond which the series converges",
        lambda p: p.transform.radius(),
        _radius,
        is_main=always,
        **_FROM_FZ,
    ),
    Result(
        "initial_value", "f(0)", "Initial value", lambda p: p.samples(1)[0], lambda r: r.signal_samples(1), **_FROM_FZ
    ),
    Result(
        "final_value",
        "limit",
        "Final value",
        lambda p: Conditional(*p.transform.final_value()),
        lambda r: r.near_one(r.exact["Fz"], 1),
        is_main=always,
        **_FROM_FZ,
    ),
]

TWO_SIDED = [Result("f", "f({k})", "Sequence", lambda p: p.f, _two_sided_samples, is_main=always, is_sequence=True)]
