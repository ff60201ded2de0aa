"""Random SNRs, in loops that the compiler vectorises: Rayleigh links by formula, and other distributions by table.

The generator is Blackman and Vigna's xoshiro256++, run in many independent lanes. Each draw uses 32
of its bits, so the smallest probability that is resolved, in either tail, is 2^-32 = 2.3e-10.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from numbers import Integral
from typing import NamedTuple, TypeAlias

import numpy as np

from .._model.arrays import Array
from .._model.checks import require
from .._model.links import AnyDistribution, Link, unit_and_scale
from .compiling import inlined, kernel
from .quantile_tables import FIRST_CELL, KNOTS, QuantileTable, table_of

LANES = 256
TILE = 4 * LANES  # slots drawn at a time, so that they stay in the first-level cache

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
f32, i32, u32, u64 = np.float32, np.int32, np.uint32, np.uint64


class Source(NamedTuple):
    """How to draw some links. A link's SNR is its scale times a row of unit draws, in the type of `scales`."""

    scales: np.ndarray
    rows: np.ndarray  # each link's row
    tables: np.ndarray  # each row's place in the three stacked tables below, or -1 for an exponential
    knots: np.ndarray
    listed: np.ndarray
    lists: np.ndarray


@lru_cache(maxsize=16)
def _stacked(distributions: tuple[AnyDistribution, ...], single: bool) -> QuantileTable:
    tables, dtype = [table_of(distribution) for distribution in distributions], f32 if single else float
    starts = np.cumsum([0, *(len(table.lists) for table in tables)])
    rows = [np.where(table.rows, table.rows + start, 0) for table, start in zip(tables, starts, strict=False)]
    for row in rows:
        row[-1] = row.any()  # the spare knot says whether there are lists at all
    return QuantileTable(
        np.array([table.knots for table in tables], dtype).reshape(-1, 2 * KNOTS),
        np.array(rows, i32).reshape(-1, 2 * KNOTS),
        np.concatenate([[], *(table.lists for table in tables)]).astype(dtype),
    )


def in_single_range(values: Sequence[float]) -> bool:
    return all(value == 0 or 1e-12 < abs(value) < 1e12 for value in values)


@lru_cache(maxsize=16)
def source_of(links: tuple[Link, ...], single: bool = False, share_last: bool = False) -> Source:
    """Single precision is used if both the caller and the links allow it.

    With `share_last` the last two links may use one row, which suits a caller that reads one or the other.
    """
    units, scales = zip(*map(unit_and_scale, links), strict=True)
    distributions = tuple(dict.fromkeys(filter(None, units)))
    single = single and in_single_range(scales)
    single = single and all(table_of(unit).fits_single_precision() for unit in distributions)
    count = len(links) - (share_last and units[-1] == units[-2])
    tables = np.array([-1 if unit is None else distributions.index(unit) for unit in units[:count]])
    rows = np.minimum(np.arange(len(links)), count - 1)
    return Source(np.array(scales, f32 if single else float), rows, tables, *_stacked(distributions, single))


def checked_seed(seed: Seed) -> int:
    """A whole number that repeats the run. One that is made here survives a table of floats."""
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**53))
    is_whole = isinstance(seed, Integral) or (isinstance(seed, float) and seed % 1 == 0)
    if isinstance(seed, bool) or not is_whole:
        expected = "a whole number, a NumPy Generator or SeedSequence, or None for a fresh one"
        raise TypeError(f"seed = {seed!r}: must be {expected}")
    require("seed", int(seed), int(seed) >= 0, "must not be negative")
    return int(seed)


@kernel
def _aligned(rows: int, columns: int, like: np.ndarray) -> np.ndarray:
    """An empty array that starts on a cache line, so that no vector of the loops below straddles two."""
    room = np.empty(rows * columns + 64, like.dtype)
    skipped = -np.int64(room.ctypes.data) % 64 // room.itemsize
    return room[skipped : skipped + rows * columns].reshape(rows, columns)


def seed_lanes(seed: np.random.SeedSequence) -> np.ndarray:
    words = np.random.PCG64(seed).random_raw((4, LANES))
    state = _aligned(4, LANES, words)
    state[:] = words
    return state


@inlined
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << u64(bits)) | (word >> u64(64 - bits))


@kernel
def fill_bits(state: np.ndarray, words: np.ndarray) -> None:
    """Fill each row of `words` with the next output of every lane."""
    s0, s1, s2, s3 = state[0], state[1], state[2], state[3]
    for step in range(len(words)):
        row = words[step]
        for lane in range(LANES):
            a, b, c, d = s0[lane], s1[lane], s2[lane], s3[lane]
            row[lane] = _rotate(a + d, 23) + a
            c ^= a
            d ^= b
            s0[lane], s1[lane], s2[lane], s3[lane] = a ^ d, b ^ c, c ^ (b << u64(17)), _rotate(d, 45)


@partial(kernel, fused=True)
def fill_exponentials(bits: np.ndarray, draws: np.ndarray) -> None:
    """-log(u) for u = (bits + 1/2) / 2^32. Spelt out, because a call to `log` would not vectorise.

    `bits` is overwritten.
    """
    for k in range(len(draws)):
        # Read with a sign, the bits give u - 1 in the upper half. That keeps the digits of a deep fade.
        signed = (f32(i32(bits[k])) + f32(0.5)) * f32(2.0**-32)
        # Split u into m * 2^exponent with m in [1/sqrt(2), sqrt(2)).
        pattern = f32(signed + f32(signed < 0)).view(i32)
        exponent = i32(i32(pattern - 0x3F3504F3) >> 23)
        draws[k] = signed if exponent == 0 else i32(pattern - (exponent << 23)).view(f32) - f32(1)
        bits[k] = exponent
    for k in range(len(draws)):  # two short loops overlap better than one long one
        excess, exponent = draws[k], i32(bits[k])
        # log(m) = 2 artanh(t), whose series is exact to single precision after five terms.
        t = excess / (f32(2) + excess)
        square = t * t
        series = f32(2) + square * (
            f32(2 / 3) + square * (f32(2 / 5) + square * (f32(2 / 7) + square * f32(2 / 9)))
        )
        draws[k] = f32(exponent) * f32(-0.6931471805599453) - t * series


@kernel
def fill_from_table(
    bits: np.ndarray, knots: np.ndarray, listed: np.ndarray, lists: np.ndarray, draws: np.ndarray
) -> None:
    """The top bit picks a tail, and the others the probability in it. `bits` is overwritten."""
    for k in range(len(draws)):
        pattern = f32((f32(i32(bits[k] & 0x7FFFFFFF)) + f32(0.5)) * f32(2.0**-32)).view(u32)
        bits[k] = u32(pattern + u32(bits[k] >> 31) * u32(KNOTS << 15) - u32(FIRST_CELL << 15))
    for k in range(len(draws)):
        cell, within = u64(bits[k] >> 15), f32(i32(bits[k] & 0x7FFF)) * f32(2.0**-15)
        draws[k] = knots[cell] + (knots[cell + u64(1)] - knots[cell]) * within
    if listed[-1]:
        for k in range(len(draws)):
            start = listed[u64(bits[k] >> 15)]
            # With no list, the first is 0; with one, the second is negative. A branch would be mispredicted.
            draws[k] = max(lists[u64(start + (bits[k] >> 7 & 255))], draws[k] * f32(i32(1 - start)))


@kernel
def fill_rows(state: np.ndarray, source: Source, words: np.ndarray, draws: np.ndarray) -> None:
    """One tile of unit draws. `words` is room for a row's random bits."""
    bits = words.reshape(-1).view(np.uint32)
    for row in range(len(source.tables)):
        fill_bits(state, words)
        table = source.tables[row]
        if table < 0:
            fill_exponentials(bits, draws[row])
        else:
            fill_from_table(bits, source.knots[table], source.listed[table], source.lists, draws[row])


@inlined
def workspace(state: np.ndarray, source: Source) -> tuple[np.ndarray, np.ndarray]:
    return _aligned(TILE // (2 * LANES), LANES, state), _aligned(len(source.tables), TILE, source.scales)


@kernel
def fill_snrs(state: np.ndarray, source: Source, snrs: np.ndarray, slots: int) -> None:
    """Fill the start of each link's row with independent SNRs."""
    words, draws = workspace(state, source)
    for start in range(0, slots, TILE):
        fill_rows(state, source, words, draws)
        for link in range(len(snrs)):
            scale, unit = source.scales[link], draws[source.rows[link]]
            part = snrs[link, start : start + TILE]
            for k in range(len(part)):
                part[k] = scale * unit[k]


def quantiles(link: AnyDistribution, powers: Array) -> Array:
    """The SNRs of a link that are as likely to be exceeded as these values of a unit exponential."""
    source, upper, snrs = source_of((link,)), powers > np.log(2), np.empty(len(powers))
    tail = np.where(upper, np.exp(-powers), -np.expm1(-powers))
    bits = np.minimum(tail * 2**32, 2**31 - 1).astype(u32) | upper * u32(2**31)
    fill_from_table(bits, source.knots[0], source.listed[0], source.lists, snrs)
    return source.scales[0] * snrs
