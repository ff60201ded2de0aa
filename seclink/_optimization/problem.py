"""A problem for `optimize`, its smooth cases, and the candidates that solvers find in them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Floats
from .._model.buffer import Buffer
from .._model.links import AnyDistribution, distribution_of
from .._model.network import Network
from .._model.policies.base import Policy, scores_see_eve, thresholds_of
from .evaluation import Evaluator
from .goals import TOLERANCE, ByName, Limit
from .variables import LOWEST, Variables


@dataclass(frozen=True)
class Problem:
    network: Network
    buffer: Buffer | None
    scheme: type[Policy]
    ra: float | str | None
    goal: Limit
    limits: tuple[Limit, ...]
    held: Mapping[str, float] = field(default_factory=dict)  # any of alpha, beta and rs
    deadline: float | None = None
    on_step: Callable[[], None] = lambda: None  # called at each evaluation
    surrogate: str | None = None  # for the links' distributions, while searching

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.network, self.scheme, self.buffer, self.surrogate)

    def _at_best_relay(self, measure: Callable[[float | AnyDistribution], float]) -> Array:
        """A measure of ar, rb, ae and re. It is 0 where Eve does not listen."""
        ar, rb, re = zip(*self.network._relays(), strict=True)
        links: tuple = ar, rb, (self.network.ae,), re
        return np.array([max(0 if x is None else measure(x) for x in group) for group in links], float)

    @cached_property
    def typical(self) -> Array:
        """A typical SNR of each link, which sets the scale of the search."""
        snrs = self._at_best_relay(lambda x: x if isinstance(x, float) else distribution_of(x).median)
        return np.where(snrs > 0, snrs, np.tile(snrs[:2], 2) / 10)

    @cached_property
    def largest(self) -> Array:
        """The largest SNR that each link can have."""
        return self._at_best_relay(lambda link: distribution_of(link).support[1])

    @cached_property
    def cases(self) -> list["Case"]:
        """The metrics have a kink where alpha passes what Alice's rate needs, so each side is searched alone."""
        either_order = self.ra is not None or "alpha" not in self.scheme._floored
        orders = (True, False) if "alpha" in thresholds_of(self.scheme) and either_order else (True,)
        cases = [Case(self, alpha_leads) for alpha_leads in orders]
        # Held values can leave no room for one order. They are valid, so the other has room, but for rounding.
        overlaps = [max(1, *(case.least[name] / case.most[name] for name in case.least)) for case in cases]
        return [case for case, overlap in zip(cases, overlaps, strict=True) if overlap == min(overlaps)]

    def can_vanish(self, limit: Limit) -> bool:
        """Whether it caps an SOP that can be exactly 0, because Eve's SNR is known or has a largest value."""
        eves = {"sop": [2, 3], "sop_hop1": [2], "sop_hop2": [3]}.get(limit.metric)
        if limit.sign <= 0 or not eves:
            return False
        return scores_see_eve(self.scheme) or bool(np.isfinite(self.largest[eves]).all())

    def side(self, case: "Case") -> "Case":
        """This problem's case that matches another problem's."""
        return next(own for own in self.cases if own.alpha_leads == case.alpha_leads)

    @cached_property
    def watched(self) -> set[str]:
        """The metrics in the goal and the limits."""
        return {name for limit in (self.goal, *self.limits) for name in (limit.metric, limit.other)} - {""}

    def evaluate(self, snrs: Mapping[str, Floats]) -> dict[str, Floats]:
        self.on_step()
        return self.evaluator(snrs, self.watched, self.deadline)

    def violation(self, metrics: ByName) -> Array:
        worst = np.zeros(np.shape(metrics["sop"]))
        for limit in self.limits:
            worst = np.maximum(worst, limit.excess(metrics))
        return np.where(np.isnan(worst + metrics["sop"]), np.inf, worst)


class Case(Variables):
    """A problem on one side of alpha = 2^ra - 1, where it is smooth."""

    def __init__(self, problem: Problem, alpha_leads: bool) -> None:
        super().__init__(problem.scheme, problem.ra, problem.held, alpha_leads, problem.largest[:2])
        self.problem = problem

    def metrics(self, point: Array) -> dict[str, Floats]:
        return self.problem.evaluate(self.snrs(point))


class Candidate(NamedTuple):
    """A point, how far it breaks the limits, and its goal as a logarithm that is better when lower."""

    case: Case
    point: Array
    violation: float
    cost: float
    converged: bool = False  # a solver ended here because it is a local optimum

    @classmethod
    def at(cls, case: Case, point: Array) -> "Candidate":
        metrics, problem = case.metrics(point), case.problem
        violation, cost = problem.violation(metrics), problem.goal.excess(metrics)
        return cls(case, case.inside(point), float(violation), float(cost))

    @property
    def metrics(self) -> dict[str, Floats]:
        return self.case.metrics(self.point)

    @property
    def feasible(self) -> bool:
        return self.violation <= TOLERANCE

    @property
    def silent(self) -> bool:
        """Whether it meets the limits only with rs as good as 0, where a longer search would chase rounding."""
        at_floor = self.case.names[:1] == ["need"] and self.point[0] < LOWEST + 4
        return at_floor and 0 < self.violation <= TOLERANCE and not self.converged

    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.cost if self.feasible else self.violation
