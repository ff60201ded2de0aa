"""From a solver's point to an `Optimum` that says plainly what kind of design it is."""

import numpy as np

from .._analysis.analyze import analyze
from .._model.arrays import Floats
from .._model.metrics import Metrics
from .goals import TINY, Limit
from .local import corrected
from .problem import Candidate, Case
from .results import Iterates, Optimum
from .smooth import equivalent_queue
from .variables import HIGHEST, LOWEST, rate_of

_NEGLIGIBLE = 1e-8  # of the goal, given up to report a design of moderate size
_BINDS = 1e-6
_BALANCED = 1e-6
_NEXT_TO_NOTHING = 1e-6  # of the rate that the weaker hop typically supports
_RATES = ("soc", "tau_ar", "tau_rb", "delivered", "secure_delivered")

# The variable, the policy's name for it, and the end of its range.
_ESCAPES = (
    ("alice_need", "ra", HIGHEST),
    ("alpha", "alpha", HIGHEST),
    ("beta", "beta", HIGHEST),
    ("need", "rs", LOWEST),
)


def _is_negligible(rate: Floats, case: Case) -> bool:
    return bool(rate < _NEXT_TO_NOTHING * rate_of(case.problem.typical[:2].min()))


def _moved(candidate: Candidate, name: str, to: float) -> Candidate:
    point = candidate.point.copy()
    point[candidate.case.names.index(name)] = to
    if name == "alpha":
        return Candidate.at(candidate.case.problem.cases[0], point)
    return Candidate.at(candidate.case, point)


def _at_end(best: Candidate, name: str, end: float) -> Candidate:
    """A solver may stop a little short of a plateau. Then the move breaks a limit by a hair, which is mended."""
    moved = _moved(best, name, end)
    if not moved.feasible and moved.violation < _BINDS and moved.cost < best.cost + _NEGLIGIBLE:
        return _moved(corrected(moved, moved.case, moved.case.problem.limits), name, end)
    return moved


def _can_escape(case: Case, name: str) -> bool:
    """Whether it is free, and no held value or bounded link stands between it and the end of its range."""
    if name not in case.names or (name != "need" and case.ceilings[name] < np.inf):
        return False
    return name == "alpha" or (case.least[name] < 2 * TINY if name == "need" else case.most[name] == np.inf)


def _tame(best: Candidate) -> tuple[Candidate, list[str]]:
    """Find parameters that do as well at the end of their range, and bring each back as far as is harmless."""
    unbounded = []

    def harmless(candidate: Candidate, loss: float = _NEGLIGIBLE) -> bool:
        return candidate.feasible and candidate.cost <= best.cost + loss

    for name, public, end in _ESCAPES:
        if not _can_escape(best.case, name) or not harmless(at_end := _at_end(best, name, end), 1e-10):
            continue
        good, bad = end, LOWEST + HIGHEST - end
        if harmless(_moved(best, name, bad)):
            continue  # it has no effect on this problem
        for _ in range(18):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if harmless(_moved(at_end, name, middle)) else (good, middle)
        moderate = _moved(at_end, name, good)
        change = abs(moderate.cost - at_end.cost) + abs(moderate.violation - at_end.violation)
        # With no change at all the optimum is attained, unless the goal has merely underflowed.
        if change > 1e-13 or (at_end.cost <= np.log(TINY) and name != "need"):
            unbounded.append(public)
            best = moderate
    if _is_negligible(rate_of(best.case.snrs(best.point)["need"]), best.case):
        # A threshold that follows the rate down to 0 silences its rival, however small that one's threshold is.
        return best, [name for name in unbounded if name == "rs"]
    return best, unbounded


def _load(candidate: Candidate) -> float:
    """The ratio of arrivals to departures that an unlimited buffer is offered."""
    return float(np.divide(*equivalent_queue(candidate.case.problem, candidate.metrics)))


def _onto_the_kink(best: Candidate) -> Candidate:
    """Rounding can leave a balanced queue a hair on the stable side, with a meaningless delay of 1e12."""
    if best.case.problem.evaluator.buffer_kind != "unlimited" or abs(_load(best) - 1) > 1e-9:
        return best
    for step in 10.0 ** np.arange(-13, -8):
        for nudge in (*-np.eye(len(best.point)), *np.eye(len(best.point))):
            moved = Candidate.at(best.case, best.point + step * nudge)
            if _load(moved) > 1 + 1e-13 and moved.feasible and moved.cost <= best.cost + _NEGLIGIBLE:
                return moved
    return best


def _queue_notes(best: Candidate, metrics: Metrics) -> list[str]:
    notes, fraction = [], metrics.delivered / metrics.soc if metrics.soc else 1.0
    received = f"Bob receives {metrics.delivered:.3g} bit/s/Hz, {100 * fraction:.3g}% of the soc of {metrics.soc:.3g}"
    if fraction >= 0.9995:
        notes.append(f"{received}.")
    elif best.case.problem.evaluator.buffer_kind == "none":
        notes.append(f"{received}: a packet is lost if either hop is too weak.")
    else:
        state = "the buffer is starved, so " if fraction < 0.9 else ""
        notes.append(f"{received}: {state}the relay is selected with nothing to send.")
    if best.case.problem.evaluator.buffer_kind == "unlimited":
        if abs(_load(best) - 1) <= _BALANCED:
            notes.append(
                "The queue is exactly balanced, so delay is unbounded: limit delay, or use a finite buffer."
            )
        elif np.isinf(metrics.delay):
            notes.append("Packets arrive faster than they leave, so delay is unbounded.")
    return notes


def _degenerate_note(binding: list[Limit]) -> str:
    if limits := " and ".join(map(str, binding)):
        cause = f"it is the best that can be done under {limits}. Loosen that, or ask for a rate"
    else:
        cause = "nothing in the problem rewards sending. Ask for a rate"
    return (
        f'This design is degenerate, and sends next to nothing: {cause}, as in at_least={{"delivered": 0.1}}.'
    )


def settle(best: Candidate, untouched: bool) -> tuple[Candidate, list[str]]:
    """The design to report, and the parameters that are unbounded there."""
    moderate, unbounded = _tame(best)
    return (best if untouched else _onto_the_kink(moderate)), unbounded


def report(best: Candidate, unbounded: list[str], iterates: Iterates | None) -> Optimum:
    problem = best.case.problem
    policy = best.case.policy(best.point)
    metrics = analyze(problem.network, policy, buffer=problem.buffer, deadline=problem.deadline)
    closeness = _BINDS if iterates is None else 1e-3
    binding = [limit for limit in problem.limits if limit.excess(metrics) > -closeness]
    goal = problem.goal.metric
    rate = metrics[goal] if goal in _RATES and problem.goal.sign < 0 else metrics.soc
    degenerate = _is_negligible(rate, best.case)
    notes = [_degenerate_note(binding)] if degenerate else []
    for name in unbounded:
        approach = "rs shrinks to 0" if name == "rs" else f"{name} grows without bound"
        ending = (
            "." if iterates else f"; at {policy._numbers()[name]:.3g} this design is within tolerance of it."
        )
        notes.append(f"The optimum is only approached as {approach}{ending}")
    if iterates and not iterates.converged:
        notes.append("Algorithm 3 reached its iteration limit before it converged.")
    notes += _queue_notes(best, metrics)
    names = tuple(limit.name for limit in binding)
    value = float(metrics[goal])
    return Optimum(goal, value, policy, metrics, names, tuple(unbounded), tuple(notes), iterates, degenerate)
