"""The z-transform, its inverse, and what can be read off a transform."""

from typing import Any

from sympy import Expr, MatrixBase

from symctl.control.importing import adopted
from symctl.control.systems import TransferFunction
from symctl.errors import CannotDeriveError, InputError
from symctl.library.report import derive
from symctl.notes.notation import Notation
from symctl.problems.given_plant import holds_s
from symctl.reading.sequences import read_sequences
from symctl.reading.values import Reader
from symctl.symbols import T, k, spell


def ztransform(f: Any, period: Any = T, *, assume: Any = None) -> Expr:
    """Return the one-sided z-transform of a sequence in k, of the samples of a signal in t or of F(s), or of a list.

    >>> ztransform("k a^k")
    a*z/(-a + z)**2
    >>> ztransform("1/s^2")
    T*z/(z - 1)**2
    """
    key = "Fs" if isinstance(f := adopted(f, "s"), TransferFunction) or holds_s(f) else "f"
    report = derive(**{key: f}, period=period, assume=assume)
    problem = report._problem
    if limits := [x for x in problem.delay_conditions if x.free_symbols <= problem.period.free_symbols]:
        raise CannotDeriveError(
            f"The delay is a number and the period is not, so no one formula holds. That for {spell(limits[0])} does: "
            "pass it as assume, or give the period a value."
        )
    return report._alone("Fz")


def inverse_ztransform(Fz: Any, *, assume: Any = None) -> Expr:
    """Return the sequence of a causal rational function of z, for every k from 0.

    With a region of convergence such as ``assume="abs(z) < 2"``, the sequence is two-sided, and holds for every k.

    >>> inverse_ztransform("z/(z^2 + 1)")
    sin(pi*k/2)
    """
    return derive(Fz=Fz, assume=assume)._alone("f")


def partial_fractions(Fz: Any, *, assume: Any = None) -> Expr:
    """Return z times the partial fractions of F(z)/z, so that each term is a pair of the usual table.

    >>> partial_fractions("z/((z - 1)(z - 2))")
    -z/(z - 1) + z/(z - 2)
    """
    return derive(Fz=Fz, assume=assume)["partial_fractions"]


def samples(Fz: Any, count: int) -> list[Expr]:
    """Return the first samples of the sequence of F(z), by long division.

    >>> samples("z/(z^2 - z - 1)", 7)
    [0, 1, 1, 2, 3, 5, 8]
    """
    return derive(Fz=Fz, count=count)._alone("samples")


def initial_value(Fz: Any) -> Expr:
    """Return f(0), the value of F(z) at infinity.

    >>> initial_value("(2z + 1)/(z - a)")
    2
    """
    return derive(Fz=Fz)["initial_value"]


def final_value(Fz: Any, *, assume: Any = None) -> Expr:
    """Return the limit of the sequence of F(z). It is refused unless the poles are known to allow one.

    >>> final_value("z/((z - 1)(z - a))", assume="-1 < a < 1")
    1/(1 - a)
    """
    report = derive(Fz=Fz, assume=assume)
    value = report["final_value"]
    if unproven := report._stated_conditions("final_value"):
        listing = " and ".join(f"{spell(c.lhs)} < 1" for c in unproven)
        raise CannotDeriveError(f"The final value is {spell(value)} only if {listing}, which `assume` does not show.")
    return value


def convolve(f: Any, g: Any, period: Any = T) -> Any:
    """Return the convolution of two sequences: a list for two lists, and otherwise a sequence in k.

    >>> convolve([1, 2], [1, 1, 1])
    [1, 3, 3, 2]
    >>> convolve("1", "1")
    k + 1
    """
    reader = Reader()
    period = reader.period(period)
    a, b = (read_sequences(x, label, reader, k, period, set()) for x, label in ((f, "f"), (g, "g")))
    product = ztransform(a, period) * ztransform(b, period)
    if isinstance(a, MatrixBase) and isinstance(b, MatrixBase):
        return samples(product, len(a) + len(b) - 1)
    return inverse_ztransform(product)


def transform_pairs(transforms: Any = None, period: Any = T, *, notation: str = "") -> Any:
    """Return a table of pairs, derived from each F(s): rows `(f, Fs, Fz)` that print and have `latex()`.

    Without transforms it is the usual table of twelve. `notation` is as for `Report.with_notation`.

    >>> transform_pairs(["1/(s + a)"])[0]
    Pair(f=exp(-a*t), Fs=1/(a + s), Fz=z/(z - exp(-T*a)))
    """
    from symctl.problems import pairs

    listed = (
        pairs.USUAL
        if transforms is None
        else list(transforms)
        if isinstance(transforms, list | tuple)
        else [transforms]
    )
    if not listed:
        raise InputError("No transform is given.")
    return pairs.derived(listed, period, Notation().changed(notation, {}))
