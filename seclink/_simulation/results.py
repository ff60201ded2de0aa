"""What `simulate` and `replay` return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Floats, plain
from .._model.checks import numbers, single
from .._model.metrics import METRICS, NO_DEADLINE, PROBABILITIES, TABLE, check_metric, metric_names, outage_of
from .._model.parameters import public
from .._model.policies.scores import IDLE
from .._model.tables import Rows, Tabular, brief, data_frame
from .intervals import mean_of

if TYPE_CHECKING:
    from pandas import DataFrame


@public
@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A measured value with its 95% interval. `float()` and format specs take the value.

    Where there was nothing to measure, as for a hop that was never selected, `available` is False,
    `value` is NaN and the interval is the metric's whole range.

    Attributes
    ----------
    value, low, high
        The estimate and the ends of its interval: floats, or arrays for a sweep.
    """

    value: Floats
    low: Floats
    high: Floats

    @property
    def available(self) -> Floats:
        return plain(~np.isnan(self.value))

    @classmethod
    def from_samples(cls, values: ArrayLike) -> "Estimate":
        """The mean of a series, with a 95% interval that allows for correlation between its terms.

        The interval is found from the means of 8 to 32 consecutive batches. It is unbounded if there are under
        32 values, or if even the longest batches are correlated: then the series is too short to tell.

        Parameters
        ----------
        values
            Numbers or booleans, in the order of time.

        Examples
        --------
        >>> sl.Estimate.from_samples(np.random.default_rng(1).random(10_000) < 0.25).covers(0.25)
        True
        """
        is_flags = np.asarray(values).dtype == bool  # which `numbers` would refuse
        series = np.asarray(numbers("values", np.asanyarray(values) * 1 if is_flags else values))
        if series.ndim == 0 or max(series.shape) < series.size:
            raise ValueError(f"values has shape {series.shape}: must be one series, in the order of time")
        return cls(*map(float, mean_of(series.ravel())))

    def covers(self, truth: Floats) -> Floats:
        """Whether the interval contains `truth`."""
        return plain(np.logical_and(self.low <= truth, truth <= self.high))

    def __float__(self) -> float:
        return float(single("value", self.value))

    def __format__(self, spec: str) -> str:
        """With a format spec, the value alone."""
        if not spec:
            return repr(self)
        return np.array2string(np.asarray(self.value), formatter={"all": lambda value: format(value, spec)})

    def __repr__(self) -> str:
        return f"{brief(self.value)} (95% interval {brief(self.low)} to {brief(self.high)})"


@public
@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Tabular):
    """What `simulate` returns: an `Estimate` for each metric, as `run.sop` or `run["sop"]`.

    Attributes
    ----------
    slots
        How many were played for each point.
    seed
        Passing it again repeats the run.
    """

    _estimates: Mapping[str, Estimate]
    _parameters: Mapping[str, Floats]
    slots: Floats
    seed: int | None

    def __setstate__(self, state: dict) -> None:
        """A result stored before release 0.3.0 gains `outage`, whose interval adds up the errors of its terms."""
        vars(self).update(state)
        if "outage" in self._estimates:
            return
        terms = {
            name: np.nan_to_num([found.value, found.low, found.high])
            for name, found in self._estimates.items()
            if name in PROBABILITIES
        }
        # Importance sampling gave no p_idle. Its low end comes from the others' high ends.
        terms.setdefault("p_idle", np.maximum(0, 1 - terms["p_alice"] - terms["p_relay"])[[0, 2, 1]])
        outage = Estimate(*map(plain, np.minimum(outage_of(terms), 1)))
        vars(self).update(_estimates={**self._estimates, "outage": outage})

    @property
    def omitted(self) -> tuple[str, ...]:
        """The metrics that the method cannot estimate."""
        return tuple(name for name in METRICS if name not in self._estimates)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on whatever is missing from the result, and why."""
        notes = []
        if self.omitted:
            notes.append(f"Importance sampling leaves out {', '.join(self.omitted)}.")
        if missing := [name for name, found in self._estimates.items() if not np.all(found.available)]:
            notes.append(f"No estimate of {', '.join(missing)} where a hop was never used.")
        if delay := self._estimates.get("delay"):
            bounded, wide = np.isfinite(delay.high), delay.high > 1.5 * delay.value
            causes = {
                "is inf, packets arrive faster than they leave: the queue is unstable": np.isinf(delay.value),
                "has no upper bound, the run was too short for the queue to settle": wide & ~bounded,
                "has a wide interval, the run was too short for the slowest queue": wide & bounded,
            }
            notes += [f"Where delay {cause}." for cause, where in causes.items() if np.any(where)]
        return tuple(notes)

    def __getitem__(self, metric: str) -> Estimate:
        return getattr(self, check_metric("the key", metric, timed="late" in self._estimates))

    def __getattr__(self, name: str) -> Estimate:
        if name not in TABLE:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        if name in self.omitted:
            raise AttributeError(f"importance sampling cannot estimate {name}; use method='plain'")
        if name not in self._estimates:
            raise AttributeError(f"{name} {NO_DEADLINE}")
        return self._estimates[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._estimates]

    def to_dataframe(self) -> "DataFrame":
        """A pandas DataFrame with a row for each point: parameters, then `sop`, `sop_low`, `sop_high`..."""
        columns = {**self._parameters, "slots": self.slots}
        if self.seed is not None:
            columns["seed"] = self.seed
        for name, found in self._estimates.items():
            columns |= {name: found.value, f"{name}_low": found.low, f"{name}_high": found.high}
        return data_frame(columns)

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        meanings = metric_names(timed="late" in self._estimates)
        rows = [
            (name, brief(found.value, 4), f"{brief(found.low, 4)} to {brief(found.high, 4)}", meanings[name])
            for name, found in self._estimates.items()
        ]
        title = f"{brief(self.slots)} slots" + ("" if self.seed is None else f", seed {self.seed}")
        return title, [("metric", "estimate", "95% interval", "meaning"), *rows], self.notes


@public
@dataclass(frozen=True, repr=False, eq=False)
class Replay(Simulation):
    """What `replay` returns: a `Simulation`, and what happened in it.

    Attributes
    ----------
    decision
        `ALICE`, `RELAY` or `IDLE` for each slot.
    queue
        The packets held at the end of each slot. With several relays it is by [slot, relay].
    waits
        The slots that each delivered packet spent at its relay.
    slots, seed
        The traces' length, and the seed that repeats the replay; None if nothing was drawn.
    """

    decision: np.ndarray
    queue: np.ndarray
    waits: np.ndarray
    _relay: np.ndarray | None = None
    _packets: Mapping[str, np.ndarray] | None = None

    @property
    def relay(self) -> np.ndarray:
        """For each slot, the relay that received or sent; -1 if it was idle."""
        return np.where(self.decision == IDLE, -1, 0 if self._relay is None else self._relay.astype(int))

    def slots_dataframe(self) -> "DataFrame":
        """A pandas DataFrame with a row for each slot."""
        if self.queue.ndim == 1:
            return data_frame({"decision": self.decision, "queue": self.queue})
        queues = {f"queue_{number}": column for number, column in enumerate(self.queue.T)}
        return data_frame({"decision": self.decision, "relay": self.relay} | queues)

    def packets_dataframe(self) -> "DataFrame":
        """A pandas DataFrame with a row for each delivered packet, in the order in which they reach Bob.

        `arrived` and `left` are its slots at its `relay`. `ar` and `ae` are the true SNRs of the first, and `rb`
        and `re` those of the second. `leaked` says whether either hop was in secrecy outage.
        """
        if self._packets is None:
            raise ValueError("this replay was stored before release 0.3.0, without packets; replay it again")
        return data_frame(self._packets)
