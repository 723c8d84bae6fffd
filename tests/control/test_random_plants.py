"""Identities on plants built from seeded random Jordan structures, in random coordinates."""

from random import Random

import pytest
from sympy import Matrix, Rational, diag, eye, zeros

import symctl as sc
from tests.oracle import close, sampled, values

pytestmark = pytest.mark.slow

SEEDS = range(40)
T1, T2, Z = Rational(3, 10), Rational(4, 9), Rational(7, 5)


def companion(*coefficients):
    n = len(coefficients)
    return Matrix(n, n, lambda i, j: -coefficients[j] if i == n - 1 else int(j == i + 1))


def random_mode(random):
    def small():
        return Rational(random.randint(-4, 2), random.choice([1, 1, 2]))

    sigma, omega = small(), random.randint(1, 3)
    return random.choice(
        [
            Matrix([[0]]),
            Matrix([[small()]]),
            Matrix([[small()]]),
            Matrix([[sigma, omega], [-omega, sigma]]),
            Matrix([[0, omega], [-omega, 0]]),
            companion(small(), small()),
            companion(random.choice([-3, 1, 5]), small(), small()),
        ]
    )


def coordinates(random, n):
    P = eye(n)
    for _ in range(2 * n if n > 1 else 0):
        i, j = random.sample(range(n), 2)
        P[i, :] += random.choice([-1, 1]) * P[j, :]
    return P


def random_plant(seed, largest=5):
    random = Random(seed)
    order, blocks = random.randint(1, largest), []
    while (room := order - sum(block.rows for block in blocks)) > 0:
        mode = random_mode(random)
        if mode.rows <= room:
            block = diag(*[mode] * random.randint(1, room // mode.rows))
            for i in range(block.rows - mode.rows):
                block[i, i + mode.rows] = 1
            blocks.append(block)
    P = coordinates(random, order)
    B, C = (Matrix([random.choice([-2, -1, 1, 2, 3]) for _ in range(order)]) for _ in "BC")
    return P * diag(*blocks) * P.inv(), P * B, C.T * P.inv()


def numbers(value, T):
    return Matrix(*value.shape, values(value, {"T": T}))


def is_reachable(A, B):
    return Matrix.hstack(*(A**i * B for i in range(A.rows))).det() != 0


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_plant_obeys_the_identities(seed):
    A, B, C = random_plant(seed)
    report, n = sc.derive(A=A, B=B, C=C), A.rows
    point = {"T": T1, "z": Z}

    expected = sampled(A, B, C, T1)
    for name in ("F", "G", "Gz", "R", "O", "det_R", "det_O"):
        assert close(values(report[name], point), expected[name]), name
    assert report.verify(30)

    F = report["F"]
    assert close(list(numbers(F, T1) * numbers(F, T2)), list(numbers(F, T1 + T2)))

    if is_reachable(A, B):
        loop = numbers(F, T1) + numbers(report["G"], T1) * numbers(report["K"], T1)
        assert close(list(loop), values(report["closed_loop"], point))
        assert (loop**n).norm() < 1e-40 * (1 + loop.norm()) ** n
    else:
        with pytest.raises(sc.DoesNotExistError, match="not reachable"):
            report["K"]

    P = coordinates(Random(-seed), n)
    assert sc.derive(A=P * A * P.inv(), B=P * B, C=C * P.inv())["Gz"] == report["Gz"]


def test_the_random_plants_cover_each_kind_of_mode():
    kinds = set()
    for A, B, _ in map(random_plant, SEEDS):
        kinds |= {(factor.degree(), count > 1) for factor, count in A.charpoly().factor_list()[1]}
        kinds.add(is_reachable(A, B))
    assert kinds >= {(1, False), (1, True), (2, False), (2, True), (3, False), True, False}


@pytest.mark.parametrize("seed", range(10))
def test_several_inputs_and_outputs(seed):
    A, B, C = random_plant(100 + seed)
    A, n = diag(A, A[:1, :1]), A.rows + 1
    B, C = diag(B, 1), Matrix.vstack(C.row_join(Matrix([1])), eye(n)[0, :])
    report = sc.derive(A=A, B=B, C=C, D=[[0, 1], [0, 0]])
    assert report["Gz"].shape == (2, 2)
    assert report["R"].shape == (n, 2 * n)
    assert report.verify(30)
    if is_reachable(A[:-1, :-1], B[:-1, 0]):
        loop = numbers(report["F"], T1) + numbers(report["G"], T1) * numbers(report["K"], T1)
        assert (loop**n - zeros(n)).norm() < 1e-40 * (1 + loop.norm()) ** n
