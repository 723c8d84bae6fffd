"""No answer that is far from the right value counts as rounded, and one that is rounded properly does."""

import random

import mpmath
import pytest

import symctl as sc

# Each is written from one decimal x, and has a value far from every result below, though moving x could give them all.
DISGUISES = [
    "{x} - {x}",
    "({x} - {x})*3.00",
    "{x}*1.00 - 1.00*{x}",
    "tan({x})*1e-9",
    "1e-3*(exp({x} - {x}) - 1.00)",
    "sqrt({x}^2 - {x}^2)",
    "1.00e4*({x}/{x} - 1.00)",
    "1.00e6*log({x}/{x})",
    "1.00e9*1.00^1000 - 1.00e9",
]
PLACES = [
    ("dc_gain", "{}"),
    ("F", "[{}]"),
    ("poles", "{}"),
    ("Gz", "({})/(z - 0.607)"),
    ("Gz", "0.787/(z - ({}))"),
    ("step", "({})*(1 - 0.607^k)"),
    ("K", "-({})"),
]


@pytest.mark.parametrize("seed", range(4))
def test_no_disguise_buys_rounded(seed):
    chance, report = random.Random(seed), sc.derive(A=-1, B=2, C=1, period=0.5)
    for disguise in DISGUISES:
        name, place = chance.choice(PLACES)
        answer = place.format(disguise.format(x=f"{chance.uniform(1, 9.9):.2f}e{chance.randint(3, 9)}"))
        assert not report.check(name, answer, min_digits=chance.randint(1, 3)), (name, answer)


@pytest.mark.parametrize("seed", range(20))
def test_a_difference_is_rounded_only_if_its_own_value_is_near(seed):
    """G is 1 - e^-T, and the decimal for e^-T is rounded properly."""
    period = round(10 ** random.Random(seed).uniform(-3.5, -0.5), 5)
    pole = mpmath.exp(-period)
    typed = mpmath.nstr(pole, 3, strip_zeros=False)
    is_near = abs((1 - float(typed)) / (1 - pole) - 1) <= 0.02
    verdict = sc.derive(A=-1, B=1, C=1, period=period).check("G", f"1 - {typed}")
    assert (verdict.status, verdict.mistake) == (("rounded", None) if is_near else ("wrong", "ill_conditioned"))


def coefficients(poles, period):
    """Return those of G(z) for 1/prod(s + a), from the partial fractions of its step response."""

    def times(p, root):
        return [a - root * b for a, b in zip([*p, 0], [0, *p], strict=True)]

    def product(roots):
        return times(product(roots[1:]), roots[0]) if roots else [mpmath.mpf(1)]

    sampled = [mpmath.exp(-a * mpmath.mpf(str(period))) for a in poles]
    above = [0] * len(poles)
    for i, a in enumerate(poles):
        gain = (1 - sampled[i]) / a / mpmath.fprod(b - a for b in poles if b != a)
        above = [x + gain * y for x, y in zip(above, product(sampled[:i] + sampled[i + 1 :]), strict=True)]
    return above, product(sampled)


@pytest.mark.parametrize("digits", [3, 4])
@pytest.mark.parametrize("period", [0.001, 0.01, 0.1])
@pytest.mark.parametrize("poles", [(1, 2), (1, 2, 5), (1, 2, 3, 7)])
def test_rounded_coefficients_pass_at_a_short_period(poles, period, digits):
    with mpmath.workdps(40):
        above, below = (
            " + ".join(f"({mpmath.nstr(c, digits, strip_zeros=False)})*z^{n}" for n, c in enumerate(side[::-1]))
            for side in coefficients(poles, period)
        )
    report = sc.derive("1/(" + "".join(f"(s + {a})" for a in poles) + ")", period=period)
    assert report.check("Gz", f"({above})/({below})").status == "rounded"
