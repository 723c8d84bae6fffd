"""Seeded problems with numbers, and their answers by the tests' own mpmath."""

from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from math import ceil
from random import Random

import mpmath
import sympy

import symctl as sc
from symctl.notes import terminal

DIGITS = 30  # that must agree
KINDS = ("plain", "stiff", "short period", "repeated poles", "delay")
QUESTIONS = ("sampling", "sampling", "gain", "loop")
POINT = sympy.Rational(7, 5)

mp = mpmath.MPContext()
mp.dps = 250


def _decimal(random, low, high):
    """Return three digits, between two powers of ten."""
    return Decimal(f"{10 ** random.uniform(low, high):.3g}")


def _times(p, q):
    product = [0] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            product[i + j] += a * b
    return product


def _polynomial(random, order, kind):
    """Return coefficients, highest power first. Unless poles repeat, they are rounded so that it does not factor."""
    found, decades = [Fraction(1)], 4 if kind == "stiff" else 1
    while (room := order + 1 - len(found)) > 0:
        rate, damping = Fraction(_decimal(random, -0.5, decades)), Fraction(_decimal(random, -1, 0))
        factor = [1, 2 * damping * rate, rate**2] if room > 1 and random.random() < 0.45 else [1, rate]
        factor = random.choices([factor, [1, 0], [1, -rate / 10**decades]], [20, 2, 1])[0]
        for _ in range(random.randint(1, room // (len(factor) - 1)) if kind == "repeated poles" else 1):
            found = _times(found, factor)
    return found if kind == "repeated poles" else [Fraction(f"{float(c):.4g}") for c in found]


def _text(coefficients):
    with localcontext(prec=100):
        numbers = [Decimal(c.numerator) / c.denominator for c in coefficients]
    return " + ".join(f"({number:f}) s^{len(numbers) - i}" for i, number in enumerate(numbers, 1))


class RandomProblem:
    """A plant of order 1 to 8, as a transfer function, with a question about it."""

    def __init__(self, seed):
        random = Random(seed)
        self.kind, self.question, self.order = KINDS[seed % 5], QUESTIONS[seed // 5 % 4], random.randint(1, 8)
        self.below = _polynomial(random, self.order, self.kind)
        above = _polynomial(random, random.randrange(min(self.order, 4)), "plain")
        above[-1] = above[-1] or Fraction(1)  # or s could cancel
        lowest = [next(abs(c) for c in reversed(p) if c) for p in (self.below, above)]
        gain = Fraction(f"{float(lowest[0] / lowest[1]):.3g}")
        self.above = [c * gain for c in above]
        period = _decimal(random, *{"short period": (-6, -2.5), "stiff": (-3, -1)}.get(self.kind, (-1.7, -0.2)))
        delay = _decimal(random, -0.5, 2.3).quantize(Decimal(random.choice(["1", "0.1"]))) * period
        self.period, self.delay = Fraction(period), Fraction(delay) if self.kind == "delay" else 0
        self.given = {"Gs": f"({_text(self.above)})/({_text(self.below)})", "period": str(period)}
        if self.delay:
            self.given["delay"] = str(delay)
        self.gain = _decimal(random, -1.5, -0.3)
        zero, pole = Decimal(1) - _decimal(random, -2, -0.5), random.choice([Decimal(1), _decimal(random, -1, -0.1)])
        has_dynamics = random.random() < 0.5
        self.controller = [[1, -Fraction(x)] if has_dynamics else [1] for x in (zero, pole)]
        if self.question != "sampling":
            dynamics = f" (z - {zero})/(z - {pole})" if has_dynamics else ""
            self.given["Dz"] = f"{'K' if self.question == 'gain' else self.gain}{dynamics}"

    def solved(self):
        """Do all that the command line does. Return the report, its confirmation and its text."""
        report = sc.derive(**self.given)
        check = report.verify(50, report._shown())
        return report, check, terminal.text(report._page(None, check))

    def sampled(self):
        """Return the coefficients of G(z) above and below the line, highest power first."""
        n, T, count = self.order, _number(self.period), ceil(self.delay / self.period)
        block = mp.zeros(n + 1)
        for i in range(n):
            block[i, i + 1], block[n - 1, i] = 1, -_number(self.below[n - i])
        block[n - 1, n - 1], block[n - 1, n] = -_number(self.below[1]), 1
        output = mp.matrix([[*map(_number, self.above[::-1]), *[0] * (n + 1 - len(self.above))]])
        whole, state = mp.expm(block * T), mp.expm(block * _number(count * self.period - self.delay))[:, n]
        steps = [0]
        for _ in range(n + 1):
            steps.append((output * state)[0])
            state = whole * state
        below, F, M = [mp.one], whole[:n, :n], mp.eye(n)
        for i in range(1, n + 1):  # Faddeev and LeVerrier
            M = F * M
            below.append(-sum(M[j, j] for j in range(n)) / i)
            M += below[-1] * mp.eye(n)
        pulse = [b - a for a, b in pairwise(steps)]
        return _times(pulse, below)[: n + 1], [*below, *[0] * count]

    def faults(self, report):
        """Return the names of the results that differ from those found here."""
        above, below = self.sampled()
        z, found = _number(POINT), []
        if not _agrees(report["Gz"].subs(sc.z, POINT), mp.polyval(above, z) / mp.polyval(below, z)):
            found.append("Gz")
        above, below = (_times(x, list(map(_number, y))) for x, y in zip((above, below), self.controller, strict=True))
        if self.question == "loop" and report["stable"] != _is_stable(above, below, _number(Fraction(self.gain))):
            found.append("stable")
        if self.question == "gain" and not _is_range(report["gain_range"], above, below):
            found.append("gain_range")
        return found


def _number(x):
    if isinstance(x, sympy.Expr):
        return mp.mpf(str(x.evalf(DIGITS + 15, maxn=3000)))
    return mp.mpf(x.numerator) / x.denominator


def _agrees(found, expected):
    return abs(_number(found) - expected) <= abs(expected) * mp.mpf(10) ** -DIGITS


def _is_stable(above, below, gain):
    """By the test of Schur and Cohn."""
    p = [a + gain * b for a, b in zip(below, [*[0] * (len(below) - len(above)), *above], strict=True)]
    while len(p) > 1:
        share = p[-1] / p[0]
        if abs(share) >= 1 - mp.mpf(10) ** -120:
            return False
        p = [a - share * b for a, b in zip(p[:-1], p[:0:-1], strict=True)]
    return True


def _is_range(allowed, above, below):
    """Try the gains just beside each end, and some others."""
    parts = [] if allowed is sympy.S.EmptySet else allowed.args if isinstance(allowed, sympy.Union) else [allowed]
    spans = [[_number(end) if end.is_finite else mp.inf * (1 if end > 0 else -1) for end in x.args[:2]] for x in parts]
    ends = [end for span in spans for end in span if mp.isfinite(end)]
    tried = [end + side * (abs(end) or 1) * mp.mpf(10) ** -DIGITS for end in ends for side in (-1, 1)]
    tried += [mp.mpf(x) for x in ("-3.1", "-0.21", "0.013", "0.37", "2.9", "41")]
    return all(any(a < gain < b for a, b in spans) == _is_stable(above, below, gain) for gain in tried)
