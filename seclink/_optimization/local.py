"""From a start to the nearest optimum: SLSQP, and the step from a surrogate's optimum to the exact one."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from .._model.arrays import Array
from .goals import TINY, TOLERANCE, Limit
from .problem import Candidate, Case
from .smooth import linearized
from .variables import HIGHEST, LOWEST

_RESTARTS, _CORRECTIONS = 3, 12
_SAME_PLACE = 0.02  # in the logarithms of the variables and of the goal
_SAME_VALUE = 1e-7  # in the logarithm of the goal
_PATIENCE = 8  # iterations without progress towards feasibility
_LOST = 100  # a violation so large that a metric has underflowed, and its slopes mean nothing
# Where slopes jump SLSQP circles without end, so it is stopped sooner.
_IF_SMOOTH, _IF_JAGGED = {"ftol": 1e-11, "maxiter": 80}, {"ftol": 1e-9, "maxiter": 20}
_TRUSTED_IF_SMOOTH, _TRUSTED_IF_ROUGH = 3e-5, 3e-3  # a surrogate's error, past which SLSQP must go on


class _Stopped(Exception):
    """Ends SLSQP early, with a candidate. StopIteration would do the same, but only from SciPy 1.17."""


class _Program:
    """A case as SLSQP takes it. Its unknowns are a point and then the logarithm of the goal's level.

    It improves that level, under the limit that the goal reaches it. This turns a kinked goal into smooth limits.
    """

    def __init__(self, case: Case, limits: Sequence[Limit], known: Sequence[Candidate]) -> None:
        self.case, self.limits = case, limits
        self._known = [optimum for optimum in known if optimum.case is case and optimum.converged]
        self._equalities = sum(bool(limit.other) for limit in limits)
        self._violations: list[float] = []
        self._levels: list[float] = []
        self._at, self._has_gradients = b"", False

    def rows(self, unknowns: Array, gradients: bool = False) -> tuple[Array, Array]:
        """`linearized`, remembering its last answer, for which SLSQP asks several times."""
        if unknowns.tobytes() != self._at or gradients > self._has_gradients:
            # SLSQP usually keeps a point, so its gradients are worth having where they cost little more.
            self._has_gradients = gradients or not self.case.problem.evaluator.jagged
            self._rows = linearized(self.case, self.limits, unknowns[:-1], unknowns[-1], self._has_gradients)
            self._at = unknowns.tobytes()
        return self._rows

    def _constraint(self, kind: str, rows: slice) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda unknowns: -self.rows(unknowns)[0][rows],
            "jac": lambda unknowns: -self.rows(unknowns, gradients=True)[1][rows],
        }

    def _stop_early(self, unknowns: Array) -> None:
        """At a known optimum; where only rounding is left to gain; or on limits that cannot be met."""
        values, history = self.rows(unknowns)[0], self._violations
        history.append(max(values.max(), abs(values[: self._equalities]).max(initial=0)))
        for optimum in self._known:
            apart = abs(unknowns - _with_level(optimum))
            # On a plateau one variable may end anywhere, and a surrogate is too dear to follow it there.
            as_good = self.case.problem.surrogate and max(apart[-1], history[-1]) < _SAME_VALUE
            if np.count_nonzero(apart >= _SAME_PLACE) <= (1 if as_good else 0):
                raise _Stopped(optimum)
        self._levels.append(unknowns[-1])
        if len(history) > 3 and max(history[-3:]) <= TOLERANCE and np.ptp(self._levels[-3:]) < 1e-10:
            raise _Stopped(Candidate.at(self.case, unknowns[:-1])._replace(converged=True))
        earlier, recent = history[:-_PATIENCE], history[-_PATIENCE:]
        if earlier and (min(history) > max(1e-3, 0.8 * min(earlier)) or min(recent) > _LOST):
            raise _Stopped(Candidate.at(self.case, unknowns[:-1]))

    def run(self, start: Candidate) -> Candidate:
        problem, count = self.case.problem, len(start.point)
        slope = np.r_[np.zeros(count), problem.goal.sign or 1]
        tops = np.log([self.case.ceilings[name] for name in self.case.names]).clip(LOWEST, HIGHEST)
        constraints = [self._constraint("ineq", slice(self._equalities, None))]
        if self._equalities:
            constraints.append(self._constraint("eq", slice(self._equalities)))
        try:
            outcome = optimize.minimize(
                lambda unknowns: slope @ unknowns,
                _with_level(start),
                jac=lambda _: slope.copy(),
                method="SLSQP",
                bounds=[*((LOWEST, top) for top in tops), (np.log(TINY), -np.log(TINY))],
                constraints=constraints,
                callback=self._stop_early,
                options=_IF_JAGGED if problem.evaluator.jagged else _IF_SMOOTH,
            )
        except _Stopped as stopped:
            return stopped.args[0]
        end = Candidate.at(self.case, np.nan_to_num(outcome.x[:-1]))
        return end._replace(converged=bool(outcome.success) and end.feasible)


def _with_level(candidate: Candidate) -> Array:
    direction = candidate.case.problem.goal.sign or 1
    return np.r_[candidate.point, direction * candidate.cost if np.isfinite(candidate.cost) else 5.0]


def polish(case: Case, limits: Sequence[Limit], start: Array, known: Sequence[Candidate] = ()) -> Candidate:
    """The best design that SLSQP finds from a start, which may be one of the `known` optima."""
    program, jagged = _Program(case, limits, known), case.problem.evaluator.jagged
    best = latest = Candidate.at(case, start)
    for _ in range(_RESTARTS):  # a fresh start clears an estimate of the Hessian that has gone bad
        before, latest = latest, program.run(latest)
        if case.problem.surrogate == "fine":  # SLSQP would circle a corner for ever, and nearly there will do
            return latest if latest.violation < 1e-3 else best
        if jagged and TOLERANCE < latest.violation < 1e-4:  # on a corner it ends a hair outside a limit
            latest = min(_restored(latest, case, limits)[0], latest, key=Candidate.rank)
        best = min(latest, best, key=Candidate.rank)
        stuck = not latest.feasible and latest.violation > max(1e-4, before.violation / 10)
        stayed = before.feasible and latest.feasible and abs(latest.point - before.point).max() < _SAME_PLACE
        if jagged and stayed:  # it circles a corner, which is the optimum
            return best._replace(converged=True)
        if latest.converged or latest.silent or stuck:
            break
    return best


def _restored(guide: Candidate, case: Case, limits: Sequence[Limit]) -> tuple[Candidate, list[float]]:
    """Move a design until what binds there binds exactly in `case`, by Broyden's method from its slopes.

    Also returns the largest error before each step.
    """
    unknowns, errors = _with_level(guide), []
    scale = np.r_[np.ones(len(guide.point)), 1e3]  # the goal gives way before the design does
    values, slopes = linearized(guide.case, limits, unknowns[:-1], unknowns[-1])
    active, slopes = values > -1e-6, slopes * scale
    values = linearized(case, limits, unknowns[:-1], unknowns[-1], gradients=False)[0]
    for _ in range(_CORRECTIONS):
        active |= values > 0
        errors.append(abs(values[active]).max(initial=0))
        if errors[-1] < 1e-11:
            break
        step = np.linalg.lstsq(slopes[active], -values[active], rcond=1e-9)[0]
        unknowns, before = unknowns + step * scale, values
        values = linearized(case, limits, unknowns[:-1], unknowns[-1], gradients=False)[0]
        slopes += np.outer(values - before - slopes @ step, step / (step @ step + TINY))
    return Candidate.at(case, unknowns[:-1]), errors


def corrected(guide: Candidate, case: Case, limits: Sequence[Limit]) -> Candidate:
    """From a surrogate's optimum to the exact one."""
    found, errors = _restored(guide, case, limits)
    trusted = _TRUSTED_IF_ROUGH if case.problem.evaluator.rough else _TRUSTED_IF_SMOOTH
    if max(errors) <= trusted and errors[-1] <= TOLERANCE and found.feasible:
        return found
    # So poor a surrogate may also have chosen the wrong side of alpha = 2^ra - 1.
    polished = [polish(side, limits, guide.point) for side in case.problem.cases]
    return min(*polished, found, key=Candidate.rank)
