"""The public names are permanent, so each is documented, and takes a system in any form."""

import re
from pathlib import Path

import pytest
from sympy import Rational

import symctl as sc


def test_each_name_exists_and_is_in_the_manual():
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text(encoding="utf-8") for page in ("library.md", "input.md"))
    assert [name for name in sc.__all__ if not re.search(rf"`(sc\.)?{name}\b", manual)] == []
    assert sorted(sc.__all__) == sorted(name for name in dir(sc) if hasattr(sc, name))


@pytest.mark.parametrize("given", ["1/(s(s + 2))", 1 / (sc.s**2 + 2 * sc.s), "y'' + 2 y' = u"])
def test_a_formula_goes_to_state_space(given):
    assert sc.ss(given).A.tolist() == [[0, 1], [0, -2]]


def test_a_formula_in_z_keeps_its_period():
    system = sc.ss("1/(z - 0.5)", period=0.1)
    assert (system.F[0], system.period) == (Rational(1, 2), Rational(1, 10))


def test_a_matrix_that_is_not_square_is_no_formula():
    with pytest.raises(sc.InputError, match="must be square"):
        sc.ss("[0 1 0]")
