"""Averages over one Eve's SNR, for links that are judged by their quality: (1 + SNR) / (1 + Eve's SNR).

Given Eve's SNR, the links of one sender are independent. Notebook 21 derives the closed form for Rayleigh links.
An `excess` is a level of the quality, less 1, as [link, node]; `at` gives the point of the sweep for each node.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from .._generated import ratios
from .._model.arrays import Array, Floats, Indices
from .._model.links import distribution_of, is_rayleigh
from . import quadrature
from .selection_table import PointLink

NOBODY = -1
MOST_ADDED_PANELS = 100  # fewer than usual, since these integrals are nested in another
_MOST_SUBSETS = 300  # the closed form visits every subset of a sender's links
_NUMBERS_AT_ONCE = 2_000_000


class Term(NamedTuple):
    """The probability that the links `below` are below their levels, times the density of `winner` at its own.

    The density is in the log of the quality. If `NOBODY` wins, it is left out. Alike links repeat, in order.
    """

    winner: int
    below: tuple[int, ...]


class RateLimits(NamedTuple):
    need: Array  # [point]: the SNR that the rate needs
    margin: Array  # [point]: Eve's SNR above which the packet leaks


class Sender:
    """Links that all have this Eve, and the terms that are wanted of them."""

    def __init__(
        self,
        links: Sequence[PointLink],
        eve: PointLink | None,
        terms: Sequence[Term],
        fixed_rate: RateLimits | None = None,
    ) -> None:
        used = sorted({link for winner, below in terms for link in (winner, *below)} - {NOBODY})
        self.links = {link: links[link] for link in used}
        self.eve, self.terms, self.fixed_rate = eve, terms, fixed_rate

    def log_terms(self, excess: Array, at: Indices) -> Array:
        """As [secret or leaking, term, node]. The first axis has one entry where nothing can leak."""
        if self.fixed_rate is None and all(map(is_rayleigh, (self.eve, *self.links.values()))):
            sets = {term.below for term in self.terms}
            if max(prod(below.count(link) + 1 for link in set(below)) for below in sets) <= _MOST_SUBSETS:
                return self._closed(excess)[None]
        kinks = sum(len(distribution_of(link).kinks) for link in (*self.links.values(), self.eve) if link)
        step = 1 + _NUMBERS_AT_ONCE // ((500 + 24 * kinks) * (len(self.terms) + len(self.links)))
        parts = (slice(start, start + step) for start in range(0, len(at), step))
        return np.concatenate([self._integrated(excess[:, part], at[part]) for part in parts], axis=-1)

    def _closed(self, excess: Array) -> Array:
        """As [term, node]. The averages for a set of rivals follow from those for its sets with one fewer."""
        mean = {link: given for link, given in self.links.items() if isinstance(given, float)}
        eve = self.eve if isinstance(self.eve, float) else 0.0
        below, exposure = {}, {NOBODY: np.zeros(excess.shape[1])}
        for link in mean:
            below[link], exposure[link] = map(np.asarray, ratios.link(mean[link], eve, excess[link]))

        @cache
        def together(rivals: tuple[int, ...]) -> tuple[Floats, Floats]:
            """The product of `below`, and the sum of `exposure`."""
            if not rivals:
                return 1.0, 0.0
            all_below, total = together(rivals[1:])
            return all_below * below[rivals[0]], total + exposure[rivals[0]]

        @cache
        def moments(winner: int, rivals: tuple[int, ...]) -> tuple[Floats, Floats]:
            fewer = fewer_moment = exposure[NOBODY]
            for link in dict.fromkeys(rivals):
                first, count = rivals.index(link), rivals.count(link)
                value, moment = moments(winner, rivals[:first] + rivals[first + 1 :])
                weight = exposure[link] if count == 1 else count * exposure[link]
                fewer, fewer_moment = fewer + weight * value, fewer_moment + weight * moment
            all_below, total = together(rivals)
            return ratios.moments(all_below, total + exposure[winner], fewer, fewer_moment)

        logs = np.empty((len(self.terms), excess.shape[1]))
        for log, (winner, rivals) in zip(logs, self.terms, strict=True):
            if winner == NOBODY:
                log[:] = np.log(moments(winner, rivals)[0])
            else:
                log[:] = ratios.log_density(mean[winner], eve, excess[winner], *moments(winner, rivals))
        moments.cache_clear()  # it refers to itself, so its arrays would wait for the garbage collector
        together.cache_clear()
        return logs

    def _integrated(self, excess: Array, at: Indices) -> Array:
        """The terms given Eve's SNR, integrated against her density."""
        fadings = {link: distribution_of(given) for link, given in self.links.items()}
        need, margin = np.zeros(len(at)), np.full(len(at), np.inf)
        if self.fixed_rate:
            need, margin = self.fixed_rate.need[at], self.fixed_rate.margin[at]
        winners = sorted({term.winner for term in self.terms} - {NOBODY})
        # As [term, factor]: the powers of each link's distribution function, and then of each winner's density.
        powers = np.array(
            [[*map(below.count, fadings), *(winner == k for k in winners)] for winner, below in self.terms],
            float,
        )

        def given_eve(eve: Array, node: Indices) -> Array:
            snr = {link: excess[link, node] * (1 + eve) + eve for link in fadings}
            logs = [fadings[link].log_split(np.maximum(snr[link], need[node]))[0] for link in fadings]
            for link in winners:
                log_density = fadings[link].log_density(snr[link]) + np.log1p(snr[link])
                logs.append(np.where(snr[link] >= need[node], log_density, -np.inf))
            return np.tensordot(powers, np.fmax(np.reshape(logs, (-1, *eve.shape)), quadrature.LOG_ZERO), 1)

        if self.eve is None:
            return given_eve(np.zeros(len(at)), np.arange(len(at)))[None]
        eve = distribution_of(self.eve)

        def integrand(snr: Array, node: Indices) -> Iterator[tuple[Array, Array]]:
            leaks = snr > margin[node]
            yield given_eve(snr, node) + (eve.log_density(snr) + np.log(snr)), np.array([~leaks, leaks])

        # Panels end at Eve's own marks, and at the SNRs of hers that put a link's level on one of that link's.
        marks = [margin[:, None], np.tile(np.r_[eve.landmarks, eve.kinks], (len(at), 1))]
        for link, fading in fadings.items():
            quality = 1 + excess[link, :, None]
            edges = np.c_[need, np.tile(np.r_[fading.support, fading.kinks], (len(at), 1))]
            marks += [
                quadrature.snapped((1 + fading.landmarks[1:-1]) / quality - 1),
                (1 + edges) / quality - 1,
            ]
        # The panel that starts at 0 spans hundreds of decades, and could hide a steep rise at its top.
        first = np.min(every := np.hstack(marks), axis=1, initial=np.inf, where=every > 1e-100)
        marks.append(np.outer(first, [0.5, 0.02, 1e-4]))
        lower = np.full(len(at), max(eve.support[0], quadrature.WEAKEST))
        upper = np.full(len(at), min(eve.support[1], 1e6 * eve.landmarks[-2]))
        logs, conditionals, _ = quadrature.integrate(integrand, lower, upper, marks, MOST_ADDED_PANELS)
        # A probability that underflows is ragged, and the integral over the score could not converge on it.
        by_outcome = logs + np.log(np.fmax(conditionals, quadrature.NEGLIGIBLE))
        return by_outcome if self.fixed_rate else by_outcome[:1]
