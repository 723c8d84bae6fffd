"""Expected values from mpmath and SymPy's own evalf, with no help from symctl."""

import mpmath
import sympy

DIGITS = 400


def parse(text):
    """Read a formula of the tests, with every name but the functions and pi a plain symbol."""
    names = {name: sympy.Symbol(name) for name in ("zeta", "beta", "gamma", "S", "N", "E", "Q")}
    value = sympy.sympify(text, locals=names, rational=True)
    return sympy.Matrix(value) if isinstance(value, list) else value


def flat(value):
    return list(value) if hasattr(value, "shape") else [value]


def values(expression, point=None, digits=60):
    """Return the entries of an expression at a point that is given by name."""
    point = {x: sympy.sympify(point[x.name], rational=True) for x in expression.free_symbols}
    roots = [x for x in expression.atoms(sympy.CRootOf, sympy.Function) if "Root" in type(x).__name__]
    point |= {root: root.xreplace(point).evalf(300) for root in roots}  # once each, for speed
    return [entry.xreplace(point).evalf(digits, maxn=2000) for entry in flat(expression)]


def some_point(*expressions):
    names = sorted({x.name for expression in expressions for x in expression.free_symbols})
    return {name: sympy.Rational(sympy.prime(5 * i + 12), 44 + 12 * i) for i, name in enumerate(names)}


def close(found, expected, digits=40):
    return len(found) == len(expected) and all(
        abs(a - b) <= sympy.Rational(1, 10**digits) * max(abs(b), sympy.Rational(1, 10**10))
        for a, b in zip(found, expected, strict=True)
    )


def same(found, expected):
    """Tell whether two closed forms agree to 40 digits at an unremarkable point."""
    expected = parse(expected) if isinstance(expected, str) else expected
    point = some_point(found, expected)
    same_shape = getattr(found, "shape", None) == getattr(expected, "shape", None)
    return same_shape and close(values(found, point), values(expected, point))


def sampled(A, B, C, T, z="7/5"):
    """Return the results for a numeric plant with one input and output, each as a flat list."""
    mp = mpmath.MPContext()
    mp.dps = DIGITS

    def number(x):
        return mp.mpf(str(sympy.sympify(x).evalf(DIGITS)))

    def det(M):
        try:
            return mp.det(M)
        except TypeError:  # mpmath found no pivot in some column
            return mp.zero

    A, B, C = (mp.matrix([[number(x) for x in row] for row in sympy.Matrix(M).tolist()]) for M in (A, B, C))
    n = A.rows
    block = mp.zeros(n + 1)
    block[:n, :n], block[:n, n] = A, B
    whole = mp.expm(block * number(T))
    F, G = whole[:n, :n], whole[:n, n]
    R, O = mp.zeros(n), mp.zeros(n)
    for i in range(n):
        R[:, i], O[i, :] = F**i * G, C * F**i
    results = {"F": F, "G": G, "R": R, "O": O, "Gz": C * (number(z) * mp.eye(n) - F) ** -1 * G}
    results |= {"det_R": [det(R)], "det_O": [det(O)]}
    if det(R):
        results["K"] = -(R**-1)[n - 1, :] * F**n
        results["closed_loop"] = F + G * results["K"]
    return {name: [sympy.Float(str(x), DIGITS) for x in value] for name, value in results.items()}
