"""The goal and the limits as smooth functions, with gradients by finite differences.

They are in the logarithms of the metrics, so that an SOP of 1e-20 is as well scaled as one of 0.1. An unlimited
buffer's metrics have a kink, or a pole, where packets arrive as fast as they leave. Optima lie just there, so a
limit on such a metric is replaced by smooth ones that say the same.
"""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from .._model.arrays import Array, Floats
from .goals import TINY, Limit, log_of
from .problem import Case, Problem

# One-sided differences, of first and of second order: steps in the logarithm of a variable, and their weights.
_FIRST_ORDER = np.array([1e-7]), np.array([1e7])
_SECOND_ORDER = np.array([1e-6, 2e-6]), np.array([2e6, -0.5e6])
_KINKS = 3  # the most groups of relays for which both sides of the kink are tried


def equivalent_queue(problem: Problem, metrics: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The arrival and service rates of one queue with the delay of all the relays', and unstable if any is."""
    arrival, service = np.asarray(metrics["arrival"]), np.asarray(metrics["service"])
    counts = problem.evaluator.counts
    if counts.sum() == 1:
        return arrival[0], service[0]
    arrival = np.maximum(arrival, TINY)  # or a queue that nothing enters would seem never to be served
    room = (np.maximum(service, 1e20 * TINY) / arrival).T
    held = np.where(room > 1, 1 / (room - 1), np.inf) @ counts
    ratio = np.where(held < np.inf, 1 + 1 / held, (room ** (1 / counts)).min(axis=-1))
    return counts @ arrival, counts @ arrival * ratio


def _delivered_sides(problem: Problem, metrics: Mapping[str, Floats], secure: bool) -> list[Floats]:
    """A relay delivers the lesser of its two rates, so the total is the least of these sums."""
    rates = np.array(np.broadcast_arrays(metrics["arrival"], metrics["service"]))
    arrival, service = np.log(rates.reshape(*rates.shape[:2], -1)[..., 0].clip(TINY))
    nearest = np.sort(np.argsort(abs(service - arrival))[:_KINKS])
    side, groups, sums = (service < arrival).astype(int), np.arange(len(arrival)), []
    for chosen in product((0, 1), repeat=len(nearest)):
        side[nearest] = chosen
        flows = rates[side, groups] * metrics["secret"] if secure else rates[side, groups]
        sums.append(metrics["rs"] * (problem.evaluator.counts @ flows))
    return sums


def _log_late(problem: Problem, metrics: Mapping[str, Floats]) -> Floats:
    """Carried on past 1 where every queue is unstable, so that the search feels which way to go."""
    gain = np.subtract(metrics["arrival"], metrics["service"])
    stays = np.log1p(np.minimum(gain, np.maximum(gain.min(axis=0), 0)).clip(1e-16 - 1))
    flows = problem.evaluator.counts * np.minimum(metrics["arrival"], metrics["service"]).clip(TINY).T
    weights = np.log(flows.T / flows.sum(axis=-1))
    return np.logaddexp.reduce(weights + (problem.deadline or 0) * stays)


def _pieces(
    problem: Problem, limit: Limit, level: float, metrics: Mapping[str, Floats]
) -> list[tuple[Floats, Floats]]:
    """Functions that are all <= 0 when the limit holds at this log level, each with its slope in the level."""
    name, sign = limit.metric, limit.sign
    if limit.other:
        gap = log_of(metrics[name]) - log_of(metrics[limit.other])
        return [(gap - level, -1), (-gap - level, -1)]
    if limit is not problem.goal and problem.can_vanish(limit):
        # Its logarithm falls off a cliff where it reaches 0, and a step would overshoot. A root does not.
        return [(4 * np.expm1((log_of(metrics[name]) - level) / 4), 0)]
    unlimited = problem.evaluator.buffer_kind == "unlimited"
    if unlimited and name == "delay":
        # delay <= D is arrival + 1 / D <= service, which stays finite where the queue is unstable.
        arrival, service = equivalent_queue(problem, metrics)
        load = np.logaddexp(log_of(arrival), -level)
        return [(sign * (load - log_of(service)), -sign * np.exp(-level - np.ravel(load)[0]))]
    if unlimited and name == "late":
        return [(sign * (_log_late(problem, metrics) - level), -sign)]
    if unlimited and name in ("delivered", "secure_delivered") and sign < 0:
        return [(level - log_of(side), 1) for side in _delivered_sides(problem, metrics, name != "delivered")]
    return [(sign * (log_of(metrics[name]) - level), -sign)]


def linearized(
    case: Case, limits: Sequence[Limit], point: Array, goal_level: float, gradients: bool = True
) -> tuple[Array, Array]:
    """Functions that must be <= 0, as [function], and their gradients, as [function, variable and then level].

    First comes an equality, if there is one, whose function must be 0. Then come the other limits, those that
    say that the goal reaches `goal_level`, and last the orderings of the variables.
    """
    problem, snrs, (matrix, offset) = case.problem, case.snrs(point), case.linear
    # Narrow fading curves so sharply that first-order errors tilt a plateau, along which SLSQP then crawls.
    steps, weights = _SECOND_ORDER if problem.surrogate == "coarse" else _FIRST_ORDER
    if gradients:  # one evaluation of an array: the point itself, then the steps along each variable
        moves = (np.diag(case.safe_directions)[..., None] * steps).reshape(len(point), -1)
        factors = np.exp(np.column_stack([0 * point, moves]))
        snrs |= {name: snrs[name] * row for name, row in zip(case.names, factors, strict=True)}
    metrics = problem.evaluate(snrs)
    pieces: list[tuple[Floats, Floats]] = []
    for limit in sorted(limits, key=lambda limit: not limit.other):
        own = _pieces(problem, limit, limit.log_level, metrics)
        pieces += [(piece, 0.0) for piece, _ in (own[:1] if limit.other else own)]
    pieces += _pieces(problem, problem.goal, goal_level, metrics)
    table = np.empty((len(pieces), 1 + len(point) * len(steps)))
    slopes = np.zeros((len(pieces) + len(matrix), len(point) + 1))
    for row, piece in enumerate(pieces):
        table[row], slopes[row, -1] = piece
    rises = (table[:, 1:] - table[:, :1]).reshape(len(pieces), len(point), -1)
    slopes[:, :-1] = np.concatenate([rises @ weights * case.safe_directions, matrix])
    values = np.concatenate([table[:, 0], matrix @ point + offset])
    return np.where(np.isfinite(values), values, 0.0), np.where(np.isfinite(slopes), slopes, 0.0)
