"""From a first guess to the most probable equations."""

from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import Protocol

import numpy as np
from numpy.linalg import LinAlgError

from bdsi.identification.calibration import is_patterned, temperature
from bdsi.identification.fitting import (
    Estimate,
    Fit,
    Problem,
    advance,
    converge,
    solve,
)
from bdsi.identification.regression import Regression
from bdsi.identification.resolution import refine
from bdsi.identification.subsets import Subset, SubsetSearch
from bdsi.identification.variances import improve_variances
from bdsi.identification.weights import discount_outliers, reweigh

DENSE_STEPS = 3  # with every candidate, before any is dropped
SPARSE_STEPS = 5
MARGIN = 6.0  # log odds beyond which a rival is not worth refitting
RIVALS = 5
ROUNDS = 12
LOOSE_MEMORY = 30.0  # samples
by_score = attrgetter("score")


def is_beyond_doubt(fit: Fit) -> bool:
    """Whether exact equations for every state leave nothing but white noise."""
    exact = fit.converged and not fit.noise.process.any()
    complete = fit.path.coefficients.any(axis=1).all()
    return bool(exact and complete) and not any(map(is_patterned, fit.solution.forecast_errors()))


class Meter(Protocol):
    def update(self) -> object: ...


class Search:
    """After `run`, `neighbours` and `refitted` hold what is known of the best model's rivals."""

    neighbours: SubsetSearch

    def __init__(self, problem: Problem, starts: list[Estimate], meter: Meter) -> None:
        self.problem, self.starts, self.meter = problem, starts, meter
        equations, terms = starts[0].path.coefficients.shape
        columns = problem.columns
        self.everything: Subset = frozenset(columns.tolist())
        self.blocks = [frozenset(columns[columns // terms == j].tolist()) for j in range(equations)]
        self.all_free = np.ones(equations, dtype=bool)
        self.refitted: dict[Subset, float] = {}

    def run(self) -> Fit:
        outcomes = []
        for start in self.starts:
            with suppress(LinAlgError):
                fit = self.improve(self.settle(self.fill_blind_stretches(self.anneal(start))))
                outcomes.append((fit, self.neighbours, self.refitted))
                if is_beyond_doubt(fit):
                    break
        if not outcomes:
            raise LinAlgError("the equations overflow from every start")
        best, self.neighbours, self.refitted = max(outcomes, key=lambda outcome: outcome[0].score)
        # Only the best model's misfit may discount the data: a poor one's would hide its betters.
        if (heat := temperature(best.solution)) > 1:
            tempered = Estimate(best.terms, best.path, replace(best.noise, temperature=heat))
            best = self.improve(self.settle(tempered))
        return best

    def subsets(self, regression: Regression, *, tilted: bool) -> SubsetSearch:
        around = regression.path.coefficients
        return SubsetSearch(regression, self.problem.prior, around, tilted=tilted)

    def anneal(self, estimate: Estimate) -> Estimate:
        """Tighten the equations step by step, with every term at first and a selection later."""
        terms, problem, scored = self.everything, self.problem, estimate
        with suppress(LinAlgError):
            for iteration in range(DENSE_STEPS + SPARSE_STEPS):
                self.meter.update()
                if iteration in (2, 4):
                    estimate = refine(estimate)
                regression = Regression(estimate.path, estimate.noise, problem.columns)
                if iteration >= DENSE_STEPS:
                    search = self.subsets(regression, tilted=False)
                    terms = search.explore([search.prune(terms)], self.blocks, 0)
                solution = solve(problem, regression, terms, tilted=False)
                noise, scored = estimate.noise, estimate
                if iteration in (1, 2):
                    noise = discount_outliers(solution, noise)
                # An outlier just found would still pass for process noise.
                if iteration and (noise.inflation < 9 * estimate.noise.inflation).all():
                    levels = improve_variances(
                        solution, problem.least_variance, self.all_free, 4
                    ).noise
                    noise = replace(levels, inflation=noise.inflation)
                estimate = Estimate(terms, advance(solution)[0], noise)
        return scored

    def fill_blind_stretches(self, estimate: Estimate) -> Estimate:
        """Let equations found on the rest of the record take hold where a state is missing."""
        slack = estimate.noise.slack
        if slack is None:
            return estimate
        least = 1e-4 * estimate.noise.measurement
        with suppress(LinAlgError):
            while (slack[: len(least)] > least).any():
                self.meter.update()
                slack = slack / 10
                looser = Estimate(
                    estimate.terms, estimate.path, replace(estimate.noise, slack=slack)
                )
                estimate = converge(self.problem, looser, iterations=4)
        return Estimate(estimate.terms, estimate.path, replace(estimate.noise, slack=None))

    def settle(self, estimate: Estimate) -> Fit:
        """Fit one model fully: the grid, the samples' weights, and the noise levels."""
        problem = self.problem
        fit = converge(problem, estimate, free=self.all_free, iterations=4)
        with suppress(LinAlgError):
            for _ in range(3):
                self.meter.update()
                noise = reweigh(
                    fit.solution, problem.noise_model, rescale=problem.least_variance is not None
                )
                moved = np.abs(np.log(noise.of_samples() / fit.noise.of_samples())).max()
                finer = refine(Estimate(fit.terms, fit.path, noise))
                fit = converge(problem, finer, free=self.all_free)
                if moved < 1:
                    break
        fit = self.exact_if_better(fit)
        return fit

    def exact_if_better(self, fit: Fit) -> Fit:
        """Keep process noise only where it earns its cost."""
        if fit.noise.process.any():
            with suppress(LinAlgError):
                estimate = Estimate(fit.terms, fit.path, fit.noise.exact())
                exact = converge(
                    self.problem, estimate, free=~self.all_free, to_beat=fit.score, iterations=10
                )
                return max(fit, exact, key=by_score)
        return fit

    def improve(self, best: Fit) -> Fit:
        """Refit the rivals that the linearised search proposes, and move to any that is better."""
        deposed: set[Subset] = set()
        for _ in range(ROUNDS):
            challenger = self.challenge(best, deposed)
            if challenger is best:
                return best
            deposed.add(best.terms)
            best = self.settle(challenger)
        return replace(best, converged=best.converged and self.challenge(best, deposed) is best)

    def challenge(self, best: Fit, deposed: set[Subset]) -> Fit:
        """The best of `best` and its rivals.

        Process noise can hide a missing term, and its absence can call in false ones, so rivals
        are proposed both with and without it.
        """
        loose = bool(best.noise.process.any())
        regression = Regression(best.path, best.noise, self.problem.columns)
        self.neighbours, self.refitted = self.subsets(regression, tilted=loose), {}
        leader = self.refit_proposals(best, best, regression, self.neighbours, deposed, RIVALS)
        if leader.score < best.score + MARGIN:
            with suppress(LinAlgError):
                grid, order = best.path.grid, best.path.field.order
                other = (
                    best.noise.exact() if loose else best.noise.loosened(grid, order, LOOSE_MEMORY)
                )
                regression = Regression(best.path, other, self.problem.columns)
                search = self.subsets(regression, tilted=False)
                leader = self.refit_proposals(best, leader, regression, search, deposed, 3)
        return leader

    def refit_proposals(
        self,
        best: Fit,
        leader: Fit,
        regression: Regression,
        search: SubsetSearch,
        deposed: set[Subset],
        count: int,
    ) -> Fit:
        pruned = [
            search.prune(part | search.required) for part in search.by_degree(self.everything)
        ]
        top = search.explore([best.terms, search.required, *pruned], self.blocks, 20)
        loose = bool(best.noise.process.any())
        for terms in search.ranked(count):
            if terms == best.terms or terms in self.refitted:
                continue
            if (
                search.scores[terms] < search.scores[top] - MARGIN
                or leader.score > best.score + 5 * MARGIN
            ):
                break
            self.meter.update()
            self.refitted[terms] = -np.inf
            with suppress(LinAlgError):
                tilted = loose and search is self.neighbours
                path, _ = advance(solve(self.problem, regression, terms, tilted=tilted))
                rival = converge(
                    self.problem,
                    Estimate(terms, path, best.noise),
                    free=self.all_free if loose else None,
                    to_beat=leader.score - MARGIN,
                    iterations=12,
                )
                if rival.freedom.sum() < 5 and rival.score > leader.score - MARGIN:
                    rival = self.exact_if_better(rival)
                self.refitted[terms] = rival.score - best.score
                if terms not in deposed:
                    leader = max(leader, rival, key=by_score)
        return leader
