"""f(A), and its polynomial in A."""

import pytest
from sympy import Gt, I, Matrix, Symbol, eye, pi, sin

import symctl as sc
from tests.oracle import close, same, values

MATRICES = [
    "[2 1 0; 0 2 1; 0 0 2]",
    "[1 2; -2 1]",
    "[3 1; 1 2]",
    "[0 1 0; 0 0 1; 1 -2 3]",
    "[1 1 1 0; -1 1 0 1; 0 0 1 1; 0 0 -1 1]",
]


@pytest.mark.slow
@pytest.mark.parametrize("function", ["log(x)", "sqrt(x)", "cos(x T)", "x exp(-x)/(x + 5)", "2^x", "x^k"])
@pytest.mark.parametrize("matrix", MATRICES)
def test_any_function_at_any_eigenvalue_is_real_and_confirmed(matrix, function):
    report = sc.derive(matrix=matrix, function=function)
    assert not report["value"].has(I)
    assert report.verify(25).confirmed == ("value", "coeffs")


def test_identities():
    A = Matrix([[1, 2], [-2, 1]])
    assert close(values(sc.funm(A, "sqrt(x)") ** 2, {}), list(A))
    assert close(values(sc.expm(sc.logm(A)), {}), list(A))
    assert close(values(sc.funm(A, sin) ** 2 + sc.funm(A, "cos(x)") ** 2, {}), list(eye(2)))


def test_the_books_coefficients():
    assert sc.cayley_hamilton("[0 1; -1 -2]", "x^3") == [3, 2]
    assert sc.cayley_hamilton("[1 T; 0 1]", "log(x)") == [1, -1]
    assert same(Matrix(sc.cayley_hamilton("[0 T; -T 0]", "exp(x)")), "[sin(T)/T, cos(T)]")


def test_a_removable_singularity_and_a_complex_matrix():
    assert same(sc.funm("[0 1; 0 0]", "(exp(x T) - 1)/x"), "[[T, T**2/2], [0, T]]")
    assert same(sc.expm("[0 I; I 0]"), "[[cos(1), I*sin(1)], [I*sin(1), cos(1)]]")


def test_a_logarithm_needs_its_eigenvalues_off_the_negative_axis():
    assert Gt(Symbol("a"), 0) in sc.derive(matrix="[a 1; 0 a]", function="log(x)").conditions
    for matrix in ("[-1 0; 0 2]", "[0 1; 0 0]"):
        with pytest.raises(sc.DoesNotExistError, match="logarithm"):
            sc.logm(matrix)
    with pytest.raises(sc.DoesNotExistError, match="no value"):
        sc.funm("[0 1; 0 0]", "1/x")


def test_the_logarithm_of_a_rotation_holds_for_either_sense():
    value = sc.logm("[a b; -b a]")
    for b in (1, -1):
        assert close(values(value, {"a": 0, "b": b}), values(Matrix([[0, b], [-b, 0]]) * pi / 2, {}))
    assert sc.derive(matrix="[0 0; 0 8]", function="x^(1/3)").verify()
