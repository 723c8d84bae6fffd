"""Find two eigenvalues that sampling maps to the same point of the z-plane."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from sympy import Expr, I, S, cos, exp, pi, sin

from symctl.algebra.eigenvalues import Eigenvalue
from symctl.control.sampling import Sampled
from symctl.numeric.decimals import without_named_roots
from symctl.symbols import spell, symbols_in


class Alias(NamedTuple):
    """Two eigenvalues, centre + j first and centre + j second, whose frequencies differ by a multiple of 2 pi/T."""

    centre: Expr
    first: Expr
    second: Expr

    def image(self, period: Expr) -> Expr:
        """Return the point that both map to."""
        angle = self.first * period
        return exp(self.centre * period) * (cos(angle) + I * sin(angle))

    def explained(self, plant: Sampled, outcome: str) -> str:
        """Return the cause of an outcome, and the remedy."""
        first, second = (_complex(self.centre + I * frequency) for frequency in (self.first, self.second))
        step = 2 * pi / (self.first - self.second)
        step = -step if plant.work.assumptions.usually_negative(step) else step
        return (
            f"the eigenvalues {first} and {second} both map to z = {_complex(self.image(plant.period))}, so {outcome}. "
            f"Choose a period that is not a multiple of {_complex(step)}."
        )


def find_alias(plant: Sampled, eigenvalues: Iterable[Eigenvalue]) -> Alias | None:
    """Return a pair that aliases for all values of the parameters, if there is one.

    A real eigenvalue needs no test: whatever aliases with it aliases with its own conjugate too.
    """
    work, period = plant.work, plant.period
    if set(symbols_in([period])) - set(symbols_in(plant.system.A)):
        return None
    vanishes = work.assumptions.vanishes
    pairs = [
        (work.write(e.centre), work.write(e.frequency) * (I if e.hyperbolic else S.One))
        for e in eigenvalues
        if e.frequency is not None
    ]
    candidates = [Alias(centre, frequency, -frequency) for centre, frequency in pairs]
    for (centre, first), (other, second) in combinations(pairs, 2):
        if vanishes(centre - other):
            candidates += [Alias(centre, first, second), Alias(centre, first, -second)]
    return next((x for x in candidates if vanishes(sin((x.first - x.second) * period / 2, evaluate=False))), None)


def _complex(value: Expr) -> str:
    """Spell a complex number as a + b*j."""
    real, imaginary = without_named_roots(value).expand().as_independent(I, as_Add=True)
    if not imaginary:
        return spell(real)
    size = (imaginary / I).expand()
    sign, size = ("-", -size) if size.could_extract_minus_sign() else ("+", size)
    text = "j" if size == 1 else f"({spell(size)})*j" if size.is_Add or "/" in spell(size) else f"{spell(size)}*j"
    return f"{spell(real)} {sign} {text}" if real else f"{sign}{text}".lstrip("+")
