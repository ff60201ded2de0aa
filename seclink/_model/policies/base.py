"""What every policy provides, and the checks on its parameters."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Counts, Flags, Floats
from ..buffer import Buffer, Storage, storage_of
from ..checks import common_shape, instance, numbers, positive, require
from ..parameters import Parameters
from ..units import instantaneous_snr
from .scores import ALICE, IDLE, RELAY, TIE, Score, Scores, SnrLevels, link_score, required_snr, winners

if TYPE_CHECKING:
    from .choices import Choices

_LARGEST_RATE = 100

Function = TypeVar("Function", bound=Callable[..., object])


class InvalidPolicy(ValueError):
    """A policy refuses its own parameters. A search may skip such a point, but no other error."""


class Policy(Parameters):
    """A policy decides in one of four ways: by `_scores`, `_select`, `_choices` or `_slot_function`."""

    rs: Floats

    _floored: ClassVar[tuple[str, ...]] = ()  # the thresholds that must be at least 2^rs - 1
    _several_relays: ClassVar[bool] = False  # whether it can choose among several relays

    @classmethod
    def _at_rate(cls, fixed: bool) -> "type[Policy]":
        """The class that is this scheme at a fixed, or at an adaptive, rate."""
        return cls

    @classmethod
    def _storage(cls, buffer: Buffer | None) -> Storage:
        return storage_of(buffer)

    @classmethod
    def _scores(cls, levels: SnrLevels) -> Scores | None:
        """For a policy that gives the slot to the link with the highest score, those scores."""
        return None

    def _select(self, ar: Array, rb: Array, ae: Floats, re: Floats) -> tuple[Flags, Flags]:
        """Whether Alice, and whether the relay, is selected in each slot."""
        if not (scores := slot_scores(self)):
            name = type(self).__name__
            raise TypeError(f"a {name} also sees the queues, so two SNRs do not fix its decision; use replay")
        return winners(link_score(ar, ae, scores[ALICE], TIE), link_score(rb, re, scores[RELAY], TIE), TIE)

    def _choices(self, relays: int, size: int) -> "Choices | None":
        """For a policy whose scores depend on the queues, its thresholds and priorities in every state."""
        return None

    def _slot_function(self) -> Callable[..., tuple[int, int]] | None:
        """For a policy that decides slot by slot, with the queues in view, the function that does."""
        return None

    def decide(self, *, ar: ArrayLike, rb: ArrayLike, **eve: ArrayLike | None) -> Counts:
        """Who sends in each slot, with one relay and both links available.

        Parameters
        ----------
        ar, rb : float or array
            The linear SNRs of the two hops.
        **eve : float or array
            `ae` and `re`, for a policy that watches Eve's channel.

        Returns
        -------
        int or array
            `ALICE` (0), `RELAY` (1) or `IDLE` (-1).

        Examples
        --------
        >>> sl.AdaptiveRate(alpha=7, beta=8, rs=2).decide(ar=[9, 9, 1], rb=[2, 30, 1])
        array([ 0,  1, -1])
        """
        if eve.keys() != {"ae", "re"} and (eve or scores_see_eve(type(self))):
            raise TypeError(
                f"{type(self).__name__}.decide got {['ar', 'rb', *eve]}: Eve's SNRs are ae and re, both"
            )
        heard = {name: snr for name, snr in eve.items() if snr is not None}
        given = {"ar": ar, "rb": rb, "ae": 0, "re": 0} | heard
        snrs = {name: instantaneous_snr(name, value) for name, value in given.items()}
        common_shape(snrs | self._numbers())
        alice, relay = self._select(*np.broadcast_arrays(*snrs.values()))
        decision = np.where(alice, ALICE, np.where(relay, RELAY, IDLE))
        return decision if decision.ndim else decision.item()


def thresholds_of(scheme: type[Policy]) -> tuple[str, ...]:
    """What `optimize` chooses beside the rates."""
    return tuple(name for name in ("alpha", "beta") if name in scheme.__dataclass_fields__)


def snr_levels(policy: Policy) -> SnrLevels:
    need, ra = required_snr(policy.rs), getattr(policy, "ra", None)
    thresholds = {name: getattr(policy, name) for name in thresholds_of(type(policy))}
    if "beta" in policy._floored:
        thresholds["beta"] = np.maximum(thresholds["beta"], need)
    if ra is None:
        return SnrLevels(policy.rs, need, need, None, **thresholds)
    ra = np.maximum(ra, policy.rs)
    return SnrLevels(policy.rs, need, required_snr(ra), required_snr(ra - policy.rs), **thresholds)


def slot_scores(policy: Policy) -> tuple[Score, ...]:
    """Alice's score and the relay's, or nothing for a policy that decides in another way."""
    scores = policy._scores(snr_levels(policy))
    return scores.for_slots() if scores else ()


def sample_scores(scheme: type[Policy]) -> Scores | None:
    """A scheme's scores at arbitrary parameters: enough to tell whether it sees Eve, and whether it idles."""
    return scheme._scores(SnrLevels(1.0, 1.0, 1.0, None))


def scores_see_eve(scheme: type[Policy]) -> bool:
    return bool((scores := sample_scores(scheme)) and scores.alice.sees_eve)


def checked_rate(name: str, value: ArrayLike | None) -> Floats:
    rate = numbers(name, value)
    require(name, rate, rate >= 0, "must not be negative")
    require(name, rate, rate <= _LARGEST_RATE, f"must be at most {_LARGEST_RATE} bit/s/Hz")
    return rate


def checked_function(function: Function, arguments: tuple[str, ...], other: str) -> Function:
    """A user's rule must take these arguments. `other` names the class that they may have meant."""
    expected = f"function = {function!r}: must be a function of ({', '.join(arguments)}); {other}"
    if not callable(function):
        raise TypeError(expected)
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise TypeError(expected) from None
    except ValueError:  # a built-in function that does not tell
        pass
    return function


def store_checked(policy: Policy, **given: ArrayLike | None) -> None:
    """Validate and store a policy's numeric parameters."""
    advice = ", as thresholds are linear; for dB use from_db"
    try:
        checked = {name: positive(name, given[name], advice) for name in thresholds_of(type(policy))}
        rs, ra = checked_rate("rs", given["rs"]), given.get("ra")
        rate = None if ra is None else checked_rate("ra", ra)
        policy._store(**checked, rs=rs, **({"ra": rate} if "ra" in given else {}))
        if rate is not None:
            require("ra", rate, rate >= rs * (1 - 1e-14), "must be at least rs = {limit}", rs)
        need = required_snr(rs)
        for name in policy._floored:
            # The slack admits 2**rs - 1 however the caller rounded it.
            holds = checked[name] >= need * TIE - 1e-15
            require(name, checked[name], holds, "must be at least 2^rs - 1 = {limit} (linear, not dB)", need)
    except ValueError as error:
        raise InvalidPolicy(*error.args) from None


def check_relays(scheme: type[Policy], relays: Floats) -> None:
    others = "AdaptiveRate, FixedRate, MaxLink, MaxRatio, a BufferRule or a SlotRule"
    holds = scheme._several_relays or relays == 1
    require("relays", relays, holds, f"{scheme.__name__} is for one relay; use {others}")


def check_policy(policy: Policy, buffer: Buffer | None, relays: Floats) -> dict[str, Floats]:
    """Returns the numeric parameters of the policy and the buffer."""
    wrapped = "a function wrapped in Rule, SlotRule or BufferRule"
    instance("policy", policy, Policy, f"one of seclink's policies, or {wrapped}")
    check_relays(type(policy), relays)
    policy._storage(buffer)
    return policy._numbers() | (buffer._numbers() if buffer else {})
