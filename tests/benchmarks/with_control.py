"""Do with python-control, in floats, the nearest thing to `symctl derive` on one of the engineering problems."""

import re
import sys
from math import ceil

import control
import numpy as np
from scipy.linalg import logm

from tests.engineering import PROBLEMS

s = control.tf("s")
# The plants of PROBLEMS that are transfer functions, less their delays.
THREE_LAGS = 10 / (s * (s + 1) * (s + 5))
SIXTH_ORDER = control.tf([3.1, 12.4, 40.7], [1, 7.31, 29.4, 71.26, 105.9, 88.13, 31.7])
PLANTS = {
    "three-lags": THREE_LAGS,
    "cubic": control.tf(1, [1, 2, 3, 1]),
    "motor": 0.01 / ((0.01 * s + 0.1) * (0.5 * s + 1) + 0.0001),
    "inverse-response": control.tf([-0.468, 2.1], [1, 2.631, 2.749, 1.128]),
    "dead-time-10": 3.5 / (10 * s + 1),
    "dead-time-200": control.tf(1.3, [4.2, 3.1, 1]),
    "dead-time-loop": 1 / (10 * s + 1),
    "fourth-order": control.tf(216, [1, 11.48, 59.46, 166.1, 0]),
    "fifth-order": control.tf([15.1, 55.8], [1, 9.211, 30.23, 67.89, 82.03, 36.38]),
    "sixth-order": SIXTH_ORDER,
}


def matrix(text):
    return np.array([row.split() for row in text.strip("[]").split(";")], dtype=float)


def plant_of(name):
    if "A" in PROBLEMS[name]:
        return control.ss(*(matrix(PROBLEMS[name][x]) for x in "ABC"), 0)
    return next(plant for start, plant in PLANTS.items() if name.startswith(start))


def solved(name):
    given = PROBLEMS[name]
    if "Gz" in given:  # python-control has no d2c
        system = control.ss(control.tf([-9.2542e-3, 1.9492e-2, -1.0238e-2], [1, -2.9964, 2.9933, -0.99694], 2e-8))
        block = logm(np.block([[system.A, system.B], [np.zeros((1, 3)), np.ones((1, 1))]])).real / system.dt
        return control.tf(control.ss(block[:3, :3], block[:3, 3:], system.C, 0))
    plant = plant_of(name)
    if "period" not in given:
        loops = ((T, control.feedback(float(given["Dz"]) * plant.sample(T))) for T in np.linspace(0.01, 10, 100))
        return [T for T, loop in loops if max(abs(loop.poles())) < 1]
    T, delay = float(given["period"]), re.search(r"exp\(-([\d.]*)s\)", given.get("Gs", ""))
    z = control.tf([1, 0], 1, T)
    if delay or "Dz" in given:
        sampled = plant.sample(T) / z ** (ceil(float(delay[1] or 1) / T - 1e-9) if delay else 0)
        if "Dz" not in given:
            return sampled
        loop = sampled * (0.4 * (z - 0.8) / (z - 1) if "z" in given["Dz"] else float(given["Dz"].replace("K", "1")))
        closed = control.feedback(loop)
        return closed.poles(), control.margin(loop), None if given["Dz"] == "K" else control.step_info(closed)
    system = control.ss(plant).sample(T)
    poles = [complex(x) for x in given.get("wanted_poles", "").strip("[]").split(",") if x] or [0] * system.nstates
    determinants = np.linalg.det(control.ctrb(system.A, system.B)), np.linalg.det(control.obsv(system.A, system.C))
    return system, control.tf(system), determinants, control.acker(system.A, system.B, poles)


if __name__ == "__main__":
    print(solved(sys.argv[1]))
