"""G(z) behind a hold. For a zero-order hold it is (1 - 1/z) times the z-transform of the sampled step response y.

The triangle hold takes the ramp response and that factor twice; the impulse method takes neither.
A small plant gets its numerator multiplied out. That takes about 2^n terms, so a larger one gets it from the samples of
y and the coefficients of the denominator, each under a name.
"""

from collections.abc import Sequence
from math import comb, prod

from sympy import Add, Expr, ImmutableMatrix, Mul, S

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.geometric import Geometric, shifted, z_transform
from symctl.algebra.matrices import Rows
from symctl.algebra.names import NUMERATOR
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.signals import Component, Signal
from symctl.control.aliasing import find_alias
from symctl.control.sampling import Sampled, eigenvalues
from symctl.operators import Call
from symctl.symbols import multiply

_MAX_EXPANDED = 16  # terms in the denominator of the step response
_MAX_COEFFICIENT_TERMS = 20
_MAX_SHORT = 10  # operations in a coefficient that needs no name
_STEP = ("y", "r", "w")
_DENOMINATOR = ("a", "alpha", "p")
_PARTIAL = ("c", "e", "q")


def sampled_transforms(
    plant: Sampled, functions: Rows, integrations: int = 1, advance: Expr = S.Zero, scale: Expr = S.One
) -> ImmutableMatrix:
    """Return scale (z - 1)^m Z/z, times z if m is 0, in lowest terms.

    Z is the z-transform of the inverse Laplace transform of a function over s^m, sampled at k T + advance.
    """
    several = len(functions) > 1 or len(functions[0]) > 1
    known: dict[object, list[Expr]] = {}

    def entry(function: Ratio, tag: str) -> Expr:
        if not function:
            return S.Zero
        signal = plant.signal(function / plant.work.s**integrations)
        roots = eigenvalues(signal.poles)
        size = prod(comb(e.count + order, order) for e, order in roots.items() if not e.is_zero)
        has_two_angles = advance != 0 and any(e.frequency for e in roots)  # products of their sines would not join up
        is_numerical = plant.work.in_numbers and plant.period.is_number and advance.is_number
        if is_numerical or (size <= _MAX_EXPANDED and not (signal.named or has_two_angles)) or find_alias(plant, roots):
            parts = [_geometric(plant, component, advance) for component in plant.signals.components(signal)]
            return z_transform(plant.work, parts, plant.work.read(scale), steps=integrations)
        return multiply(scale, _from_samples(plant, function, signal, integrations, advance, tag, known))

    z = plant.work.symbol(plant.work.z)
    return ImmutableMatrix(
        [
            [shifted(entry(x, f"{i}{j}" * several), z, int(not integrations)) for j, x in enumerate(row, 1)]
            for i, row in enumerate(functions, 1)
        ]
    )


def _geometric(plant: Sampled, component: Component, advance: Expr) -> Geometric:
    """Write (k T + advance)^j e^(p (k T + advance)) in powers of k."""
    e, clock = component.eigenvalue, plant.clock
    start = plant.clock_at(advance).exponential(e) if advance != 0 else clock.exponential(e, 0)
    offset = plant.work.read(advance)
    terms = [
        (i, (weight * start).scaled(clock.time**i * offset ** (j - i) * comb(j, i)))
        for j, weight in enumerate(component.weights)
        for i in range(j + 1)
        if offset or i == j
    ]
    return Geometric(clock.exponential(e), e.count, terms)


def _from_samples(
    plant: Sampled,
    function: Ratio,
    signal: Signal,
    steps: int,
    advance: Expr,
    tag: str,
    known: dict[object, list[Expr]],
) -> Expr:
    """The numerator is the denominator times (z - 1)^steps times the samples, up to the power z^0."""
    work, clock, signals = plant.work, plant.clock, plant.signals
    roots = eigenvalues(plant.spectrum.poles(work.factorer.lowest_terms(function)))
    key = frozenset(roots.items())
    if key not in known:
        factors = [clock.polynomial(e) for e, order in roots.items() for _ in range(order)]
        prefix = f"{tag}_" if known else ""
        known[key] = [_named(plant, c, _DENOMINATOR, f"{prefix}{n}") for n, c in enumerate(_product(plant, factors))]
    weights = known[key][::-1]
    for _ in range(steps):
        weights = [a - b for a, b in zip([*weights, 0], [0, *weights], strict=True)]
    count = len(weights) - 1
    y = work.names.define_function(_STEP, work.form.sum(signals.sample(signal, signals.running)), tag)
    samples = [Call(y, k * plant.period + advance) for k in range(count)]
    samples[0] = samples[0] if advance != 0 else work.form.sum(signals.sample(signal, clock, 0))
    z = work.symbol(work.z)
    numerator = []
    for n in range(count):
        b = Add(*(multiply(weights[n - k], samples[k]) for k in range(n + 1)))
        power = count - 1 - n
        numerator.append((work.names.define(NUMERATOR, b, f"{tag}_{power}".lstrip("_")) if n else b) * z**power)
    below = (work.form.monic(polynomials.evaluate(clock.polynomial(e), work.z)) ** -m for e, m in roots.items())
    return Mul(Add(*numerator), *below)


def _product(plant: Sampled, factors: Sequence[Polynomial]) -> list[Expr]:
    """Return the coefficients of a product. Where they would be long, build them from named ones of its two halves."""
    work = plant.work
    product: Polynomial = [work.field.one]
    for factor in factors:
        product = polynomials.multiply(product, factor)
        if (
            max(f.terms for c in product for f in c.powers or work.z.powers) > _MAX_COEFFICIENT_TERMS
            and len(factors) > 1
        ):
            break
    else:
        return [work.form.sum([c]) for c in product]
    half = len(factors) // 2
    p, q = ([_named(plant, c, _PARTIAL) for c in _product(plant, part)] for part in (factors[:half], factors[half:]))
    return [Add(*(c * q[n - i] for i, c in enumerate(p) if 0 <= n - i < len(q))) for n in range(len(p) + len(q) - 1)]


def _named(plant: Sampled, value: Expr, letters: Sequence[str], subscript: str | None = None) -> Expr:
    work = plant.work
    is_short = not any(x.is_Add for x in Mul.make_args(value)) and work.form.length(value) <= _MAX_SHORT
    return value if is_short else work.names.define(letters, value, subscript)
