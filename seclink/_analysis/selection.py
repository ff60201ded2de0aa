"""The probability that each of several links is selected, and that its packet then leaks.

There are three ways to it: `ratios` if selection sees Eve; otherwise `order_statistics` where its closed forms
apply, and `integrals` where they do not. `selection_table` explains rows, entries and columns.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from .._model.arrays import Array, Indices, Mask
from .._model.links import distribution_of, is_rayleigh
from .._model.policies.choices import with_defaults
from .._model.policies.scores import Scores, SnrLevels
from . import integrals, order_statistics, ratios
from .quadrature import LOG_ZERO, exact_zeros
from .selection_table import Columns, PointLink, Selection, SelectionTable, distinct_rows

MOST_SUBSETS = 5000  # the closed forms visit every subset of the rivals; beyond this, quadrature is quicker
_PANELS_AT_ONCE = 1_000_000  # summed over events
_WINNERS_AT_ONCE, _PLACES_AT_ONCE = 64, 2000


def select(
    links: Sequence[PointLink],
    eves: Sequence[PointLink | None],
    table: SelectionTable,
    scores: Scores | None,
    levels: SnrLevels,
) -> Selection:
    """`scores` is None where the table has its own thresholds. The `levels` are [point]."""
    is_alice = table.link < len(links) // 2
    scale, floor = _scale_and_floor(table, is_alice[:, None], scores, levels)
    columns = Columns([links[k] for k in table.link], [eves[k] for k in table.link], is_alice, scale, floor)
    if table.sees_eve or (scores and scores.alice.sees_eve):
        found = ratios.selection(table, columns, levels)
    else:
        found = _by_snr(table, columns, np.asarray(levels.need), same_on_a_hop=scores is not None)
        if levels.margin is not None and eves[0] is not None:  # at a fixed rate, Eve's SNR alone decides
            hers = is_alice[table.column]
            found.secret[hers], found.leak[hers] = distribution_of(eves[0]).split(levels.margin)
    unheard = np.array([eve is None for eve in columns.eve])[table.column]
    found.leak[unheard], found.secret[unheard] = 0.0, 1.0
    # A link that is never selected has no weight, and its NaN must not spread.
    leak, secret = np.nan_to_num([found.leak, found.secret]).clip(0, 1)
    return Selection(np.where(table.counts[..., None], found.log_selected, -np.inf), leak, secret, found.idle)


def _scale_and_floor(
    table: SelectionTable, is_alice: Mask, scores: Scores | None, levels: SnrLevels
) -> tuple[Array, Array]:
    if scores:
        hers = np.broadcast_to(is_alice, (len(is_alice), np.size(levels.need)))
        alice, relay = scores.alice, scores.relay
        return np.where(hers, alice.scale, relay.scale), np.where(hers, alice.floor, relay.floor)
    threshold = table.threshold[:, None]
    scale = with_defaults(threshold, levels, table.sees_eve)
    if table.sees_eve:
        return scale, np.fmax(np.minimum(threshold, 1e250) - 1, levels.need)  # clear of overflow
    return scale, np.fmax(threshold, np.where(is_alice, levels.alice_need, levels.need))


def _by_snr(table: SelectionTable, columns: Columns, need: Array, same_on_a_hop: bool) -> Selection:
    # Where Eve does not listen any link can stand in for hers, since the leak is then discarded.
    eves = [own if eve is None else eve for own, eve in zip(columns.fading, columns.eve, strict=True)]
    subsets = prod((table.counts.max(axis=0) + 1).tolist())
    if same_on_a_hop and subsets <= MOST_SUBSETS and all(map(is_rayleigh, columns.fading + eves)):
        mean, eve_mean = np.array([columns.fading, eves])[..., None]
        return order_statistics.selection(mean, eve_mean, table.counts, columns.scale, columns.floor, need)
    links = [
        integrals.ScoredLink(distribution_of(own), distribution_of(eve), scale, floor)
        for own, eve, scale, floor in zip(columns.fading, eves, columns.scale, columns.floor, strict=True)
    ]
    log_beats_equals, leak, secret = _integrate(table, links, need)
    # A link wins if it beats its equals and nothing that outranks it is a candidate. The two are independent.
    log_below = np.maximum([link.fading.log_split(link.floor)[0] for link in links], LOG_ZERO)[table.column]
    log_selected = exact_zeros(log_beats_equals + table.outranking @ log_below)
    return Selection(log_selected, leak, secret, np.exp((table.counts[..., None] * log_below).sum(axis=1)))


class _Places(NamedTuple):
    """Places in the table that have the same column. Those that also have the same rivals share an event."""

    row: Indices
    entry: Indices
    event: Indices
    events: integrals.WinningEvents


def _integrate(table: SelectionTable, links: list[integrals.ScoredLink], need: Array) -> Array:
    """As [3, row, entry, point]: the log probability of beating one's equals, and given it, a leak and none."""
    found = np.zeros((3, *table.counts.shape, len(need)))
    panels = 40 + sum(len(link.fading.kinks) + len(link.eve.kinks) for link in links)
    for batch in _batches(table, most_events=1 + _PANELS_AT_ONCE // (panels * len(need))):
        blocks = [places.events for places in batch]
        used = {column: links[column] for block in blocks for column in (block.winner, *block.rivals)}
        by_event, first = integrals.selection(used, blocks, need), 0
        for places in batch:
            found[:, places.row, places.entry] = by_event[:, first + places.event]
            first += len(places.events.counts)
    return found


def _batches(table: SelectionTable, most_events: int) -> Iterator[list[_Places]]:
    """Every place where a link competes. The events of one batch are integrated on the same nodes."""
    batch: list[_Places] = []
    rows, entries = np.nonzero(table.counts)
    winners, step = table.column[rows, entries], min(most_events, _PLACES_AT_ONCE)
    for winner in np.unique(winners):
        own = np.flatnonzero(winners == winner)
        for part in (own[first : first + step] for first in range(0, len(own), step)):
            if len(batch) == _WINNERS_AT_ONCE or sum(len(old.events.counts) for old in batch) >= most_events:
                yield batch
                batch = []
            batch.append(_with_events(table, winner, rows[part], entries[part]))
    yield batch


def _with_events(table: SelectionTable, winner: int, row: Indices, entry: Indices) -> _Places:
    equals = table.equals(row, entry)
    place, other = np.nonzero(equals)
    rivals, rival = np.unique(table.column[row[place], other], return_inverse=True)
    counts = np.zeros((len(row), len(rivals)))
    np.add.at(counts, (place, rival), equals[place, other])
    events, event = distinct_rows(counts) if len(rivals) else (counts[:1], np.zeros_like(row))
    return _Places(row, entry, event, integrals.WinningEvents(winner, rivals.tolist(), events))
