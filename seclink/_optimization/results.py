"""What `optimize` and `tune` return or raise."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Self

import cloudpickle
import numpy as np

from .._model.arrays import Array, Floats
from .._model.metrics import Metrics, metric_names
from .._model.network import Network
from .._model.parameters import public
from .._model.policies.base import Policy
from .._model.tables import Rows, Tabular, brief
from .goals import Limit

if TYPE_CHECKING:
    from pandas import DataFrame

    from .._simulation.results import Simulation

_PARAMETERS = {
    "alpha": "Alice's threshold, linear",
    "beta": "the relay's threshold, linear",
    "rs": "secrecy rate, bit/s/Hz",
    "ra": "Alice's codeword rate, bit/s/Hz",
}


@public
class Infeasible(ValueError):
    """No design meets the limits. `tune` can judge that only by the candidates that it tried.

    Parameters
    ----------
    message, limit, nearest, conflict, remedies
        The text of the error, and the attributes below.

    Attributes
    ----------
    conflict : tuple of str
        The limits that cannot hold together, by their metrics. The others are not to blame.
    remedies : dict
        For each limit that can be loosened to end the conflict, the nearest level that the others allow.
    limit : str
        A limit of the conflict that is missed. An equality reads "a = b", and its level is the ratio a / b.
    nearest : float
        The nearest level of `limit`.

    Examples
    --------
    >>> net = sl.Network.from_db(ar=5, rb=10, ae=0, re=2)
    >>> try:
    ...     sl.optimize(net, maximize="soc", at_most={"sop": 0.1, "delay": 1.01, "p_idle": 0.9})
    ... except sl.Infeasible as failure:
    ...     print(failure.conflict, round(failure.remedies["delay"], 2))
    ('sop', 'delay') 1.05
    """

    def __init__(
        self,
        message: str,
        limit: str = "",
        nearest: float = np.nan,
        conflict: Sequence[str] = (),
        remedies: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(message)
        self.limit, self.nearest = limit, nearest
        self.conflict, self.remedies = tuple(conflict), dict(remedies or {})

    @classmethod
    def _among(cls, conflict: Sequence[Limit], remedies: Mapping[Limit, float], preface: str = "") -> Self:
        """The error for limits that conflict, with the nearest level of each one that can give way."""
        limit, nearest = next(iter(remedies.items()))
        others = " and ".join(str(other) for other in conflict if other != limit)
        company = f" together with {others}" if others else ""
        levels = "; or keep it and accept ".join(
            f"{loosened.name.replace('=', '/')} = {level:.6g}" for loosened, level in remedies.items()
        )
        message = f"{preface}{limit} cannot be met{company}: the nearest that can is {levels}"
        by_name = {loosened.name: level for loosened, level in remedies.items()} | {limit.name: nearest}
        return cls(message, limit.name, nearest, [member.name for member in conflict], by_name)


@public
@dataclass(frozen=True, eq=False)
class Iterates:
    """The points that Algorithm 3 visited.

    Attributes
    ----------
    alpha, beta, rs, value
        The design and the goal at each point.
    feasible
        Whether each point meets the limits. Those before the first that does are the search for a start.
    converged
        False if the algorithm reached its limit of iterations.
    """

    alpha: np.ndarray
    beta: np.ndarray
    rs: np.ndarray
    value: np.ndarray
    feasible: np.ndarray
    converged: bool


@public
@dataclass(frozen=True, repr=False, eq=False)
class Optimum(Tabular):
    """The best design that `optimize` found.

    Attributes
    ----------
    goal, value
        The name of the metric that was optimised, and its value.
    policy, metrics
        The design, and all its metrics.
    binding
        The limits that are met with no room to spare.
    unbounded
        Parameters for which the optimum is only approached. The policy is a finite design within tolerance.
    degenerate
        Whether the design sends next to nothing, because the limits or the goal leave room for no other.
    notes
        Plain sentences on those, and on what Bob really receives.
    iterates
        Algorithm 3's path, or None with the default method.
    """

    goal: str
    value: float
    policy: Policy
    metrics: Metrics
    binding: tuple[str, ...]
    unbounded: tuple[str, ...]
    notes: tuple[str, ...]
    iterates: Iterates | None = None
    degenerate: bool = False

    def to_dataframe(self) -> "DataFrame":
        """A pandas DataFrame of one row: the design, then its metrics."""
        return self.metrics.to_dataframe()

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        shown = ["sop", "p_idle", "soc", "delivered", "secure_delivered", "delay"]
        shown += [name for name in self.metrics._meanings() if name in ("late", self.goal, *self.binding)]
        values = self.policy._numbers() | {name: self.metrics[name] for name in shown}
        meanings = {**_PARAMETERS, **self.metrics._meanings()}
        rows = [
            (name, brief(value, 4), "limit binds" if name in self.binding else "", meanings.get(name, ""))
            for name, value in values.items()
        ]
        title = f"{self.goal} = {self.value:.6g}; binding: {', '.join(self.binding) or 'no limit'}"
        title += "; next to nothing is sent" if self.degenerate else ""
        return title, [(type(self.policy).__name__, "value", "", "meaning"), *rows], self.notes


@public
@dataclass(frozen=True, repr=False, eq=False)
class Tradeoff(Tabular):
    """Optima over arrays of limits or parameters.

    `curve[i]` is that point's `Optimum`, or the `Infeasible` that says why there is none.

    Attributes
    ----------
    goal, value
        The name of the metric that was optimised, and its value at each point.
    feasible
        Whether each point has an optimum. Where it has none, its numbers are NaN.
    design, metrics
        The chosen parameters by name, and every metric, as arrays.
    """

    goal: str
    _points: np.ndarray
    _parameters: Mapping[str, Floats]

    def _gather(self, pick: Callable[[Optimum], Floats]) -> Array:
        picked = [pick(point) if isinstance(point, Optimum) else np.nan for point in self._points.flat]
        return np.reshape(np.array(picked), self._points.shape)

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> Optimum | Infeasible | np.ndarray:
        return self._points[index]

    def __len__(self) -> int:
        return len(self._points)

    @property
    def value(self) -> np.ndarray:
        return self._gather(lambda point: point.value)

    @property
    def feasible(self) -> np.ndarray:
        return ~np.isnan(self.value)

    @property
    def metrics(self) -> Metrics:
        names = metric_names(timed="deadline" in self._parameters)
        found = {name: self._gather(attrgetter(f"metrics.{name}")) for name in names}
        parameters = {**self._parameters, "feasible": self.feasible, **self._chosen()}
        return Metrics._of(found, parameters)

    @property
    def design(self) -> dict[str, np.ndarray]:
        """Arrays of the chosen alpha, beta, rs and ra, by name."""
        names = next(
            (point.policy._numbers() for point in self._points.flat if isinstance(point, Optimum)), {}
        )
        return {name: self._gather(attrgetter(f"policy.{name}")) for name in names}

    def _chosen(self) -> dict[str, np.ndarray]:
        """Without what was held, which is known in the gaps too."""
        return {name: values for name, values in self.design.items() if name not in self._parameters}

    def to_dataframe(self) -> "DataFrame":
        """A pandas DataFrame with a row for each point: its limits, design and metrics."""
        return self.metrics.to_dataframe()

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        swept = {name: values for name, values in self._parameters.items() if np.ndim(values)}
        columns = swept | {self.goal: self.value} | self._chosen() | {"delivered": self.metrics.delivered}
        cells = (array.flat for array in np.broadcast_arrays(*columns.values()))
        rows = [[brief(value, 4, "infeasible") for value in row] for row in zip(*cells, strict=True)]
        return "", [list(columns), *rows], ()


@public
@dataclass(frozen=True, repr=False, eq=False)
class Tuned(Tabular):
    """The best policy that `tune` found.

    Attributes
    ----------
    policy, parameters
        The winner, and the numbers that make it.
    network
        Its network, or None on traces.
    confirmed
        Its metrics: a `Simulation` or a `Replay` of slots that the search never saw, or exact `Metrics`.
    goal, value
        The goal's name, and its value in `confirmed`.
    notes
        Limits that fail in `confirmed`, a goal that is infinite or too rare, and parameters at an end of their range.
    seed
        Repeats the search.
    """

    goal: str
    policy: Policy
    parameters: dict[str, float]
    confirmed: "Simulation | Metrics"
    notes: tuple[str, ...]
    seed: int
    network: Network | None = None

    @property
    def value(self) -> float:
        return float(self.confirmed[self.goal])

    def __getstate__(self) -> dict[str, object]:
        # A tuned rule is nearly always a closure, which pickle alone refuses.
        return vars(self) | {"policy": cloudpickle.dumps(self.policy)}

    def __setstate__(self, state: dict[str, bytes]) -> None:
        vars(self).update(state, policy=pickle.loads(state["policy"]))

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        _, ((_, _, *columns), *metrics), notes = self.confirmed._table()
        rows = [(name, brief(value, 4), *[""] * len(columns)) for name, value in self.parameters.items()]
        header, found = (type(self.policy).__name__, "value", *columns), self.confirmed
        source = "by exact analysis" if isinstance(found, Metrics) else f"on {brief(found.slots)} fresh slots"
        title = f"{self.goal} = {brief(self.value, 4)} {source}"
        return title, [header, *rows, *metrics], (*self.notes, *notes)
