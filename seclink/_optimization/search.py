"""The default method: survey the whole design space, then run SLSQP from its most promising places."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.stats import qmc

from .._model.arrays import Array, Floats, Mask
from .goals import Limit
from .local import corrected, polish
from .problem import Candidate, Case, Problem
from .variables import HIGHEST, LOWEST

_LARGE_CHAIN = 200  # states
_PENALTIES = (30.0, 2.0)  # the price of breaking a limit, when ranking survey points
_ROUNDS = 3
_FLAT = 1e-3  # a relative change in the goal and the limits that SLSQP may fail to follow
# A limit that does not bind can show where a plateau ends, or hide that there is one. So both views are taken.
_SLACKS = (np.inf, 0.05)


def _effort(problem: Problem) -> tuple[int, int]:
    """For each case, the points of the survey and the starts in a round: fewer where a design is dear to evaluate."""
    evaluator, one_case = problem.evaluator, len(problem.cases) == 1
    if evaluator.states > _LARGE_CHAIN:
        return 128, 3 if one_case else 2
    finite_late = "late" in problem.watched and evaluator.buffer_kind != "unlimited"
    dear = evaluator.has_surrogate or problem.network.relays > 1 or finite_late
    return 512 if dear else 4096, 6 if one_case else 4


@lru_cache
def _unit_points(dimensions: int, count: int) -> Array:
    return qmc.Sobol(dimensions, scramble=False).random(count).T


def _survey(case: Case) -> tuple[Array, Array]:
    """Well-spread points, in the unit cube and as designs. Optima like the edges, so those get extra."""
    problem = case.problem
    cube = _unit_points(len(case.names), _effort(problem)[0])
    units = dict(zip(case.names, np.maximum(0, 1.1 * cube - 0.1), strict=True))
    ar, rb, ae, re = problem.typical

    def spread(name: str, lowest: Floats, highest: Floats) -> Array:
        return lowest * np.maximum(1, np.minimum(highest, case.most[name]) / lowest) ** units[name]

    snrs: dict[str, Floats] = dict(case.fixed)
    if "need" in units:
        most = min(5 * max(ar, rb), case.most["need"])
        least = max(1e-3 * min(ar, rb, ae, re, 1, most), case.least["need"])
        snrs["need"] = most * (least / most) ** (0.3 * cube[0] + 0.7 * cube[0] ** 3)
    need = snrs["need"]
    # Beyond these a link is as good as never selected, and as good as never leaks.
    top_alpha, top_beta = (10 * own + 100 * (1 + need) * eve for own, eve in ((ar, ae), (rb, re)))
    if "alice_need" in units:
        above = spread("alice_need", 0.01 * min(ar, ae), top_alpha)
        snrs["alice_need"] = np.maximum(need, case.least["alice_need"]) + above
    level = snrs.get("alice_need", need)
    if "beta" in units:
        snrs["beta"] = spread("beta", np.maximum(need, 0.01 * min(rb, re)), top_beta)
    if "alpha" in units and case.alpha_leads:
        snrs["alpha"] = spread("alpha", np.maximum(level, 0.01 * min(ar, ae)), top_alpha)
    elif "alpha" in units:
        floored = ("need", "alpha") in case.orderings and np.all(need > 0)
        snrs["alpha"] = spread("alpha", need if floored else 1e-3 * level, level)
    return cube, case.inside(np.log(np.array([snrs[name] for name in case.names])))


def _starts(case: Case, count: int) -> tuple[list[Array], list[Limit]]:
    """Good survey points that are far from each other, and the limits that do not hold of themselves."""
    problem = case.problem
    cube, points = _survey(case)
    found = case.metrics(points)
    metrics = {name: np.broadcast_to(found[name], points.shape[1]) for name in problem.watched | {"sop"}}
    cost, violation = problem.goal.excess(metrics).clip(-700, 700), problem.violation(metrics)
    # An identity, such as p_alice = p_relay with an aware buffer, would make SLSQP's system singular.
    real = [limit for limit in problem.limits if np.mean(abs(limit.excess(metrics)) < 1e-12) < 0.5]
    starts, free = [], np.ones(len(cost), bool)
    for number in range(count):
        penalty = _PENALTIES[number % len(_PENALTIES)]
        merit = np.nan_to_num(cost + penalty * violation, nan=np.inf, posinf=1e300)
        best = np.argmin(np.where(free, merit, np.inf))
        starts.append(points[:, best])
        free &= abs(cube - cube[:, [best]]).max(axis=0) > (0.25 if len(cube) > 1 else 0.125)
    return starts, real


def _plateau_edges(candidate: Candidate) -> Iterator[Array]:
    """For each variable that has no effect at this point, the nearest places where it begins to have one.

    A threshold far from its link's SNRs acts only through exp(-large). SLSQP sees no slope there and
    stops, and every start on the plateau stops at the same value, so their agreement proves nothing.
    """
    case, point = candidate.case, candidate.point
    watched = (case.problem.goal, *case.problem.limits)

    def felt(moves: Array) -> Mask:
        """As [slack, move]. A change in a limit that has more than the slack to spare counts as no effect."""
        metrics = case.metrics(np.column_stack([point, *(point + moves)]))
        excess = np.array([np.broadcast_to(limit.excess(metrics), len(moves) + 1) for limit in watched])
        views = np.array([[excess[0], *excess[1:].clip(-slack)] for slack in _SLACKS])
        return (abs(views[..., 1:] - views[..., :1]) > _FLAT).any(axis=1)

    axes = np.r_[np.eye(len(point)), -np.eye(len(point))]
    for axis, flat in zip(axes, ~felt(0.1 * axes).T, strict=True):
        if flat.any() and not np.allclose(case.inside(point + axis), point):
            moves = np.outer(np.geomspace(0.2, HIGHEST - LOWEST, 48), axis)
            firsts = {view.argmax() for view in felt(moves)[flat] if view.any()}
            yield from (case.inside(point + moves[first]) for first in sorted(firsts))


def best_design(problem: Problem, hint: Candidate | None = None) -> Candidate:
    """The best design found, feasible or not. Quadrature is slow, so it only finishes a search on surrogates."""
    first = problem.cases[0]
    if not first.names:  # everything is held
        return Candidate.at(first, np.empty(0))
    if not problem.evaluator.has_surrogate:
        return _search(problem, hint)[0]
    guide, limits = _search(replace(problem, surrogate="coarse"), hint)
    case = problem.side(guide.case)
    found = guide if guide.feasible else Candidate.at(case, guide.point)
    if found.feasible:
        if problem.evaluator.rough:
            guide = polish(replace(problem, surrogate="fine").side(case), limits, guide.point)
        found = corrected(guide, case, limits)
    if found.feasible or not hint:
        return found
    # A hint is a feasible design, whatever the surrogate makes of it, so the limits hold somewhere on the way to it.
    side, way = problem.side(hint.case), hint.point - found.point
    steps = [Candidate.at(side, found.point + part * way) for part in (1e-6, 1e-4, 1e-2, 1)]
    return polish(side, limits, min(steps, key=Candidate.rank).point)


def _search(problem: Problem, hint: Candidate | None) -> tuple[Candidate, list[Limit]]:
    """The best design found, and the limits that do not hold of themselves."""
    count = _effort(problem)[1]
    starts, limits = {}, {}
    for case in problem.cases:
        starts[case], limits[case] = _starts(case, _ROUNDS * count)
        if hint and hint.case.alpha_leads == case.alpha_leads:
            starts[case].insert(0, hint.point)
    found: list[Candidate] = []
    for first in range(0, _ROUNDS * count, count):
        for case in problem.cases:
            for start in starts[case][first : first + count]:
                found.append(polish(case, limits[case], start, found))
        best, second, *_ = sorted(found, key=Candidate.rank)
        # An optimum that only one start reached is a sign of rough ground, where there may be a better one.
        if not best.feasible or best.silent or (second.feasible and second.cost - best.cost < 1e-7):
            break
    if best.feasible:
        found += [polish(best.case, limits[best.case], edge, [best]) for edge in _plateau_edges(best)]
        best = min(found, key=Candidate.rank)
    # A design held at alpha = T may improve on the other side.
    crossed = [
        polish(case, limits[case], best.point, found) for case in problem.cases if case is not best.case
    ]
    best = min([best, *crossed], key=Candidate.rank)
    return best, limits[best.case]
