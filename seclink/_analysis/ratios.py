"""Selection by quality over threshold, where a link's quality is (1 + SNR) / (1 + Eve's SNR from its sender).

Alice's links share one Eve, and each relay has its own. So the density with which a link wins at a score is
a product of one term for each sender, and its selection probability is the integral of that product.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Indices
from .._model.links import distribution_of
from .._model.policies.scores import SnrLevels
from . import quadrature
from .selection_table import Columns, PointLink, Selection, SelectionTable, distinct_rows
from .sender import MOST_ADDED_PANELS, NOBODY, RateLimits, Sender, Term

_EVENTS_AT_ONCE = 200  # so that they stay in cache
_MOST_KINKS = 400  # of one link's quality, which has one for each pair of its own and Eve's
_STEEP = np.array([0, 1e-3, 1e-2, 1e-1])
_ONE_LINK = Term(winner=0, below=()), Term(winner=NOBODY, below=(0,))


def selection(table: SelectionTable, columns: Columns, levels: SnrLevels) -> Selection:
    fixed_rate = None if levels.margin is None else RateLimits(*np.array([levels.alice_need, levels.margin]))
    senders = _Senders(table, columns, fixed_rate)
    row, entry = np.nonzero(table.counts)
    by_outcome, converged = _integrate(senders, row, entry)
    log_total = np.logaddexp.reduce(by_outcome)

    log_selected, leak, secret = np.zeros((3, *table.counts.shape, columns.floor.shape[1]))
    log_selected[row, entry], secret[:] = log_total, 1
    if len(by_outcome) > 1:  # only Alice can leak, and only at a fixed rate
        hers = columns.is_alice[table.column[row, entry]]
        conditionals = np.exp(by_outcome - log_total)[:, hers]
        conditionals[conditionals < 2 * quadrature.NEGLIGIBLE] = 0  # the floor that `Sender` gave them
        secret[row[hers], entry[hers]], leak[row[hers], entry[hers]] = conditionals

    # Whether a relay's link is a candidate depends on no other link, so that factor stands outside the integral.
    points = np.arange(columns.floor.shape[1])
    log_below = senders.relay_terms(columns.floor, points)[1][table.column]
    log_selected = quadrature.exact_zeros(log_selected + table.outranking @ log_below)
    alice, term = senders.alice(np.full(len(table.counts), NOBODY), table.column, table.counts)
    alice_idle = np.exp(alice.log_terms(columns.floor, points)).sum(axis=0)[term]
    idle = alice_idle * np.exp((table.counts[..., None] * log_below).sum(axis=1))

    total = idle + (table.counts[..., None] * np.exp(log_selected)).sum(axis=1)
    quadrature.vouch(converged and np.all(abs(total - 1) < 1e-8))
    return Selection(log_selected, leak, secret, idle)


class _Senders(NamedTuple):
    """The terms of Alice and of the relays. An `excess` is each column's quality less 1, as [column, node]."""

    table: SelectionTable
    columns: Columns
    fixed_rate: RateLimits | None

    def alice(self, winner: Indices, rival: Indices, counts: Indices) -> tuple[Sender, Indices]:
        """Her distinct terms, and which each event has: `winner` wins, and `counts` of each `rival` are below.

        Rivals and counts are [event, entry]. The columns are numbered twice over, so that each can have two levels.
        """
        is_alice = np.tile(self.columns.is_alice, 2)
        counts = counts * is_alice[rival]
        winner = np.where(is_alice[winner], winner, NOBODY)
        keys, which = distinct_rows(np.c_[winner, rival * (counts > 0), counts])
        terms = []
        for key in keys.tolist():
            pairs = zip(key[1 : 1 + rival.shape[1]], key[1 + rival.shape[1] :], strict=True)
            terms.append(Term(key[0], tuple(sorted(column for column, n in pairs for _ in range(n)))))
        eve = self.columns.eve[int(np.argmax(is_alice))]
        return Sender(self.columns.fading * 2, eve, terms, self.fixed_rate), which

    def relay_terms(self, excess: Array, at: Indices) -> Array:
        """As [2, column, node]: the logs of the density and of the distribution function. Alice's columns get 0."""
        logs, link_of = np.zeros((2, *excess.shape)), self.table.link
        for link in np.unique(link_of[~self.columns.is_alice]):
            own = np.flatnonzero(link_of == link)
            relay = Sender([self.columns.fading[own[0]]], self.columns.eve[own[0]], _ONE_LINK)
            found = relay.log_terms(excess[own].reshape(1, -1), np.tile(at, len(own)))
            logs[:, own] = found.reshape(2, len(own), -1)
        return np.maximum(logs, quadrature.LOG_ZERO)


def _integrate(senders: _Senders, row: Indices, entry: Indices) -> tuple[Array, bool]:
    """As [secret or leaking, place, point], the log probability that the link at each place of the table beats
    its equals, and that none of Alice's that outrank it is a candidate. Then whether the quadrature converged.
    """
    from scipy.sparse import csr_array

    table, columns = senders.table, senders.columns
    count, floor = len(table.link), columns.floor
    winner, rival, equals = table.column[row, entry], table.column[row], table.equals(row, entry)
    # A link that is beaten stays below the winner's score; one that outranks the winner, below its own floor.
    outranking = table.outranking[row, entry]
    alice, her_term = senders.alice(winner, rival + count * (outranking > 0), equals + outranking)

    # An event raises the terms to powers. They are the relays' densities, their distribution functions, Alice's.
    beaten = equals * ~columns.is_alice[rival]
    terms = np.c_[winner, (count + rival) * (beaten > 0), 2 * count + her_term]
    exponents = np.c_[~columns.is_alice[winner], beaten, np.ones_like(row)]
    events, event = distinct_rows(np.c_[terms, exponents])
    terms, exponents = np.hsplit(events, 2)
    used = np.nonzero(exponents)
    powers = csr_array((1.0 * exponents[used], (used[0], terms[used])))
    blocks = [powers[first : first + _EVENTS_AT_ONCE] for first in range(0, len(events), _EVENTS_AT_ONCE)]

    def integrand(score: Array, at: Indices) -> Iterator[tuple[Array, Array]]:
        at = at.repeat(score.shape[1])
        excess = floor[:, at] + (1 + floor[:, at]) * (score.ravel() - 1)
        relay_logs = senders.relay_terms(excess, at).reshape(2 * count, -1)
        for alice_logs in alice.log_terms(np.r_[excess, floor[:, at]], at):
            logs = np.r_[relay_logs, alice_logs]
            for block in blocks:
                yield (block @ logs).reshape(-1, *score.shape), np.ones((1, *score.shape))

    lowest = np.ones(floor.shape[1])
    marks = [
        _marks(fading, eve, 1 + least[:, None], senders.fixed_rate if hers else None)
        for fading, eve, hers, least in zip(columns.fading, columns.eve, columns.is_alice, floor, strict=True)
    ]
    highest = 1e6 * np.nan_to_num(np.column_stack([lowest, *marks]), posinf=1).max(axis=1)
    logs, _, converged = quadrature.integrate(integrand, lowest, highest, marks, MOST_ADDED_PANELS)
    return quadrature.exact_zeros(logs).reshape(-1, len(events), len(lowest))[:, event], bool(converged)


def _marks(link: PointLink, eve: PointLink | None, threshold: Array, fixed_rate: RateLimits | None) -> Array:
    """Scores, as [point, mark], at which a link's quality changes quickly or has a kink."""
    own = distribution_of(link)
    snr_edges, eve_edges, eve_quantiles = np.union1d(own.support, own.kinks), np.zeros(1), np.zeros(1)
    if eve is not None:
        hers = distribution_of(eve)
        eve_edges, eve_quantiles = np.union1d(hers.support, hers.kinks), hers.landmarks[1:-1]
        if len(snr_edges) * len(eve_edges) > _MOST_KINKS:
            snr_edges, eve_edges = np.array([own.support, hers.support])
    # A high SNR over a low one of Eve's bounds the quality's upper quantile, and the reverse its lower one.
    smooth = quadrature.snapped((1 + own.landmarks[1:-1]) / (1 + eve_quantiles[::-1]) / threshold)
    snrs, eves = (np.tile(edges, (len(threshold), 1)) for edges in (snr_edges, eve_edges))
    if fixed_rate:
        # If the rate needs an SNR far in the link's tail, the density falls steeply from there.
        in_tail = own.split(fixed_rate.need)[1][:, None] < 0.01
        snrs = np.c_[snrs, fixed_rate.need[:, None] * (1 + in_tail * _STEEP)]
        eves = np.c_[eves, fixed_rate.margin]
    kinks = (1 + snrs[:, :, None]) / (1 + eves[:, None])
    return np.c_[smooth, kinks.reshape(len(threshold), -1) / threshold]
