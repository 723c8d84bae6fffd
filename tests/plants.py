"""Fourteen plants of order 2 to 6, for the tests and the benchmark. Every parameter is positive."""


def plant(A, B, C):
    return {"A": f"[{A}]", "B": f"[{B}]", "C": f"[{C}]"}


def order(plant):
    return plant["A"].count(";") + 1


PLANTS = {
    "double-integrator": plant("0 1; 0 0", "0; 1", "1 0"),
    "oscillator": plant("0 1; -w^2 0", "0; 1", "1 0"),
    "servo": plant("0 1; 0 -a", "0; b", "1 0"),
    "inverted-pendulum": plant("0 1; alpha*g 0", "0; -alpha/M", "1 0"),
    "two-lags": plant("-a 0; 1 -b", "1; 0", "0 1"),
    "mass-spring-damper": plant("0 1; -c/m -b/m", "0; 1/m", "1 0"),
    "damped-pair-and-lag": plant("-2 -3 0; 3 -2 0; 1 1 -4", "1; 0; 1", "0 1 1"),
    "triple-lag": plant("-a 1 0; 0 -a 1; 0 0 -a", "0; 0; 1", "1 0 0"),
    "motor-with-inductance": plant("0 1 0; 0 -10 1; 0 -1/50 -2", "0; 0; 2", "1 0 0"),
    "irreducible-cubic": plant("0 1 0; 0 0 1; -1 -2 -3", "0; 0; 1", "1 0 0"),
    "cart-pendulum": plant("0 1 0 0; 0 0 -m*g/M 0; 0 0 0 1; 0 0 (M+m)*g/(M*l) 0", "0; 1/M; 0; -1/(M*l)", "1 0 0 0"),
    "two-mass-drive": plant("0 1 0 0; -c/m1 0 c/m1 0; 0 0 0 1; c/m2 0 -c/m2 0", "0; 1/m1; 0; 0", "0 0 1 0"),
    "repeated-resonance": plant("0 1 0 0; 0 0 1 0; 0 0 0 1; -4 -8 -8 -4", "0; 0; 0; 1", "1 0 0 0"),
    "six-mixed-modes": plant(
        "0 1 0 0 0 0; 0 -1 1 0 0 0; 0 0 -3 1 0 0; 0 0 0 -1 2 0; 0 0 0 -2 -1 1; 0 0 0 0 0 -5",
        "0; 0; 0; 0; 0; 1",
        "1 0 0 0 0 0",
    ),
}

MAIN_RESULTS = ("F", "G", "Gz", "det_R", "det_O", "K")
ANALYSIS = ("pathological_periods", "L", "L_current", "L_reduced")
