"""Writes simulated_predator_prey.csv beside this script. Nothing in it was measured."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

HEADER = """\
# SIMULATED, not measured: made by make_simulated_predator_prey.py from
#   prey' = 0.8 prey - 0.04 prey*predator,  predator' = -0.6 predator + 0.015 prey*predator
# with Gaussian noise of standard deviation 3 on prey and 1.2 on predator.
time (weeks),prey,predator
"""


def simulated_table(seed: int = 0) -> str:
    def slopes(_: float, state: np.ndarray) -> list[float]:
        prey, predator = state
        return [0.8 * prey - 0.04 * prey * predator, -0.6 * predator + 0.015 * prey * predator]

    t = np.arange(121) / 4
    states = solve_ivp(slopes, (0, t[-1]), [80, 10], t_eval=t, rtol=1e-10, atol=1e-10).y.T
    noisy = states + np.random.default_rng(seed).normal(0, [3, 1.2], states.shape)
    rows = (f"{time:.2f},{x:.1f},{y:.1f}\n" for time, (x, y) in zip(t, noisy, strict=True))
    return HEADER + "".join(rows)


if __name__ == "__main__":
    Path(__file__).with_name("simulated_predator_prey.csv").write_text(simulated_table())
