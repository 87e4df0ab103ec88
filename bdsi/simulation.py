"""Integration of a system, which stops promptly if the solution runs away."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DOP853, LSODA

from bdsi.checks import Array, as_finite_array, check_positive
from bdsi.systems import System

# (integrator, steps allowed at the outset, further steps earned by each sample reached).
# Runge-Kutta comes first as its steps vary smoothly with the coefficients: two close models then
# part because of their difference, where under LSODA they part at the size of the tolerance.
# LSODA takes over where Runge-Kutta crawls, which is the sign of a stiff system.
STAGES = ((DOP853, 2_000, 20), (LSODA, 40_000, 100))


@dataclass(frozen=True, eq=False)
class Trajectory:
    t: Array  # (samples,)
    states: Array  # (samples, states); NaN from where the integration stopped
    diverged_at: float | None = None
    reason: str = ""


def simulate(
    system: System,
    start: ArrayLike,
    t: ArrayLike,
    *,
    rtol: float = 1e-10,
    atol: float = 1e-12,
    bound: float = 1e12,
) -> Trajectory:
    """The solution at the times `t`, from `start` at `t[0]`.

    It stops, and says when and why, if a state passes `bound` in size or the steps grow too short.
    """
    state, t = as_finite_array(start, "start"), as_finite_array(t, "t")
    if state.shape != (len(system.variables),):
        raise ValueError(f"start must have one value for each of {', '.join(system.variables)}.")
    if t.ndim != 1 or not len(t) or (np.diff(t) <= 0).any():
        raise ValueError("t must be a vector of increasing times.")
    for name, value in {"rtol": rtol, "atol": atol, "bound": bound}.items():
        check_positive(value, name)

    field = system.vector_field()
    states = np.full((len(t), len(state)), np.nan)
    states[0], reached, now = state, 1, float(t[0])
    with np.errstate(all="ignore"):
        if not np.isfinite(field(state)).all():
            return Trajectory(t, states, now, "the right-hand side is undefined at the start")
        for integrator, allowance, per_sample in STAGES:
            solver = integrator(lambda _, x: field(x), now, state, t[-1], rtol=rtol, atol=atol)
            steps = 0
            while reached < len(t) and steps < allowance + per_sample * reached:
                solver.step()
                steps += 1
                if solver.status == "failed":
                    return Trajectory(t, states, now, "the solution is singular or undefined")
                now, state = float(solver.t), solver.y.copy()
                if not np.abs(state).max() <= bound:
                    return Trajectory(t, states, now, f"a state passed {bound:.3g} in size")
                if now >= t[reached]:
                    stop = int(np.searchsorted(t, now, side="right"))
                    states[reached:stop] = solver.dense_output()(t[reached:stop]).T
                    reached = stop
            if reached == len(t):
                return Trajectory(t, states)
    return Trajectory(t, states, now, "the solution changes far faster than it is sampled")


def horizon(t: Array, states: Array, reference: Array, tolerance: float) -> float:
    """The last time up to which each state stays within `tolerance` standard deviations of the
    reference's."""
    close = (np.abs(states - reference) <= tolerance * reference.std(axis=0)).all(axis=1)
    return float(t[-1] if close.all() else t[max(np.argmin(close) - 1, 0)])
