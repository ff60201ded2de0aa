"""`analyze`: the exact long-run value of every metric."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from math import prod
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Floats, Indices, Shape, flat, part
from .._model.buffer import Buffer
from .._model.links import distribution_of
from .._model.metrics import METRICS, PROBABILITIES, Metrics
from .._model.network import Network
from .._model.policies.base import InvalidPolicy, Policy, sample_scores, scores_see_eve, snr_levels
from .._model.policies.buffer_rule import BufferRule
from .._model.sweeps import settings, sweep
from .deadlines import check_deadline
from .one_relay import AnyLink, Bufferless, OneRelay, one_relay
from .relays import Chooser, RelayGroups
from .several_relays import SeveralRelays, several_relays

# Each has `metrics`, `late` and `occupancy`. Only several relays save time if `secure_delivered` is not wanted.
Solution = OneRelay | Bufferless | SeveralRelays

# Points evaluated at a time, so that intermediate arrays stay in cache.
_BLOCK, _BLOCK_OF_INTEGRALS = 1 << 13, 1 << 9


def analyze(
    network: Network, policy: Policy, *, buffer: Buffer | None = None, deadline: ArrayLike | None = None
) -> Metrics:
    """The exact long-run value of every metric: from closed forms where they exist, and otherwise by quadrature.

    Array parameters, in any of the arguments, broadcast together into a sweep.

    Parameters
    ----------
    network : Network
        One relay or several, with any fading.
    policy
        Any policy but a `Rule` or a `SlotRule`, which only `simulate`, `replay` and `tune` take.
    buffer : Buffer, optional
        Each relay's buffer, which is otherwise unlimited.
    deadline : int or array, optional
        In slots. It adds `late`, the share of delivered packets that wait longer than that at their relay.

    Returns
    -------
    Metrics

    Examples
    --------
    >>> net = sl.Network.from_db(ar=5, rb=10, ae=0, re=2)
    >>> round(sl.analyze(net, sl.AdaptiveRate(alpha=7, beta=8, rs=2)).sop, 3)
    0.331
    """
    parameters, shape = sweep(network, policy, buffer, deadline=deadline)
    names = [*METRICS, *([] if deadline is None else ["late"])]
    found, deadlines = np.empty((len(names), prod(shape))), flat(parameters.get("deadline", 0), shape)
    with np.errstate(all="ignore"):  # tiny probabilities underflow by design; NaN is caught below
        for where, solved in solutions(network, policy, buffer, parameters, shape):
            values = solved.metrics()
            if deadline is not None:
                values["late"] = solved.late(part(deadlines, where))
            for name, row in zip(names, found, strict=True):
                row[where] = np.minimum(values[name], 1) if name in PROBABILITIES else values[name]
    by_name = dict(zip(names, found.reshape(-1, *shape) if shape else found[:, 0].tolist(), strict=True))
    for name in names if np.isnan(found.max()) else ():
        refuse_nan(name, by_name[name], parameters)
    return Metrics._of(by_name, parameters)


def links_of(network: Network, scheme: type[Policy]) -> list[AnyLink]:
    """The links of one relay with scalar parameters, as `one_relay` takes them."""
    if scores_see_eve(scheme):
        return list(network._links())
    convert: Callable[..., AnyLink] = np.float64 if network._is_rayleigh() else distribution_of
    return [None if link is None else convert(link) for link in network._links()]


def solutions(
    network: Network, policy: Policy, buffer: Buffer | None, parameters: Mapping[str, Floats], shape: Shape
) -> Iterator[tuple[slice | Indices, Solution]]:
    """The flattened sweep in parts, each with the places where its results go. All back ends are chosen here."""
    levels = snr_levels(policy).map(lambda level: flat(level, shape))
    choose = cache(policy._choices) if isinstance(policy, BufferRule) else None
    if relays := set_up(network, type(policy), buffer, parameters, shape, choose):
        levels = levels.map(lambda level: np.broadcast_to(level, prod(shape)))
        while relays:  # each is let go once it is solved
            where, setting = relays.pop()
            for few, solved in several_relays(setting, type(policy), levels.map(itemgetter(where))):
                yield where[few], solved
        return
    storage = policy._storage(buffer)
    sizes = flat(storage.size, shape)
    for places, links in _links_in_blocks(network, type(policy), shape):
        here = levels.map(partial(part, where=places))
        yield places, one_relay(links, policy._scores(here), storage._replace(size=part(sizes, places)), here)


def set_up(
    network: Network,
    scheme: type[Policy],
    buffer: Buffer | None,
    parameters: Mapping[str, Floats],
    shape: Shape,
    choose: Chooser | None = None,
    searching: bool = False,
) -> list[tuple[Indices, RelayGroups]]:
    """Refuse a sweep before it starts, if it has no exact answer, a chain is too large, or `late` is too slow.

    Returns each setting with its places in the flattened sweep; or nothing for one relay that needs no joint chain.
    """
    if not (choose or sample_scores(scheme) or scheme._storage(buffer).kind == "none"):
        advice = "use simulate, replay or tune, or state the rule as a BufferRule"
        raise TypeError(f"policy = {scheme.__name__}: has no closed form; {advice}")
    several = choose or np.max(network.relays) > 1
    if not (several and buffer and buffer.aware):
        check_deadline(parameters, buffer, searching)
    found = []
    for where, net, its_buffer in settings(shape, network, buffer) if several else ():
        relays = RelayGroups(net, scheme._storage(its_buffer), choose)
        relays.check_deadline(np.broadcast_to(parameters.get("deadline", 0), shape).flat[where], searching)
        found.append((where, relays))
    return found


def _links_in_blocks(
    network: Network, scheme: type[Policy], shape: Shape
) -> Iterator[tuple[slice | Indices, list[AnyLink]]]:
    """Closed forms take the networks of a sweep together. Quadrature takes one, with the designs that share it."""
    if network._is_rayleigh() and not scores_see_eve(scheme):
        means = [None if mean is None else flat(mean, shape) for mean in network._links()]
        for block in (slice(start, start + _BLOCK) for start in range(0, prod(shape), _BLOCK)):
            yield block, [None if mean is None else part(mean, block) for mean in means]
        return
    for where, net, _ in settings(shape, network, None):
        for start in range(0, len(where), _BLOCK_OF_INTEGRALS):
            yield where[start : start + _BLOCK_OF_INTEGRALS], links_of(net, scheme)


def refuse_nan(name: str, value: Floats, parameters: Mapping[str, Floats]) -> None:
    if (bad := np.asarray(np.isnan(value))).any():
        index = np.unravel_index(np.argmax(bad), bad.shape)
        point = ", ".join(
            f"{key} = {np.broadcast_to(given, bad.shape)[index]:g}" for key, given in parameters.items()
        )
        raise InvalidPolicy(
            f"{name} has no value at {point}: a hop is never selected, or the scales overflow"
        )
