"""Complexity of single signals: parsing, fractal dimension, compression and Hjorth."""

import math
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cxclassify.measures.deflate import deflated_sizes
from cxclassify.measures.ordinal import ordinal_patterns, pattern_span
from cxclassify.measures.signals import (
    Array,
    as_rows,
    as_signals,
    check_count,
    defined,
    kernel,
    shaped,
)


@kernel
def _count_phrases(rows: Array, n_symbols: int) -> Array:
    """Count the phrases of each row's exhaustive history, in linear time.

    A suffix automaton grows by one symbol at a time. The suffix link of its newest state is
    the longest ending of the text that also occurs earlier; a phrase is complete as soon as
    it is longer than that. A state is the offset of its record: length, link, transitions.
    """
    n = rows.shape[1]
    width = np.uint32(2 + n_symbols)
    one, none, root = np.uint32(1), np.uint32(0), width
    table = np.empty((2 * n + 3) * width, np.uint32)
    counts = np.empty(rows.shape[0], np.int64)
    for row in range(rows.shape[0]):
        table[:] = 0
        last, free = root, np.uint32(2 * width)
        phrases, start = 0, 0
        for t in range(n):
            edge = np.uint32(2 + rows[row, t])
            new, free = free, np.uint32(free + width)
            table[new] = t + 1
            state = last
            while state != none and table[state + edge] == none:
                table[state + edge] = new
                state = table[state + one]
            link, repeated = root, np.uint32(0)
            if state != none:
                link = table[state + edge]
                repeated = np.uint32(table[state] + one)
                if table[link] != repeated:
                    old, link, free = link, free, np.uint32(free + width)
                    for k in range(one, width):
                        table[link + k] = table[old + k]
                    table[link] = repeated
                    table[old + one] = link
                    while state != none and table[state + edge] == old:
                        table[state + edge] = link
                        state = table[state + one]
            table[new + one] = link
            last = new
            if t - start >= repeated:
                phrases += 1
                start = t + 1
        counts[row] = phrases + (start < n)
    return counts


def lempel_ziv(x: ArrayLike, *, normalize: bool = True) -> Array:
    """Lempel-Ziv (1976) complexity along the last axis.

    Samples at or above the median become 1, the rest 0. Read from left to right, the string
    is cut wherever a phrase appears that cannot be copied from earlier text. With c phrases in
    n samples the result is c log2(n) / n: near 1 for white noise, near 0 for a sine.

    >>> float(lempel_ziv([0, 1, 0, 1, 0, 1, 0, 1]))  # 0 | 1 | 010101
    1.125
    """
    rows, shape = as_rows(x, 2)
    n = rows.shape[1]
    # No sample lies between the two middle ones, so the upper one splits as the median does.
    middle = np.partition(rows, n // 2, axis=1)[:, n // 2, None]
    counts = _count_phrases((rows >= middle).view(np.uint8), 2)
    return shaped(counts * (math.log2(n) / n) if normalize else counts, shape)


def permutation_lempel_ziv(x: ArrayLike, *, order: int = 3, delay: int = 1) -> Array:
    """Lempel-Ziv complexity of ordinal patterns: c log(n) / n, to the base order!."""
    check_count("order", order, 2, 5)
    rows, shape = as_rows(x, pattern_span(order, delay) + 1)
    symbols = ordinal_patterns(rows, order, delay).astype(np.uint8)
    n, n_symbols = symbols.shape[1], math.factorial(order)
    return shaped(_count_phrases(symbols, n_symbols) * (math.log(n, n_symbols) / n), shape)


@lru_cache(maxsize=32)
def _higuchi_tables(n: int, kmax: int) -> tuple[Array, Array]:
    """The weight of each increment in L(k), and the weight of each ln L(k) in the slope.

    The first repeats every k samples, so a stretch that fits the processor's cache is enough.
    """
    k = np.arange(1, kmax + 1)[:, None]
    steps = (n - 1 - np.arange(max(8 * kmax, 512)) % k) // k
    centred = np.log(k[:, 0]).mean() - np.log(k[:, 0])
    return (n - 1) / (steps * k**3.0), centred / (centred @ centred)


@kernel
def _higuchi(rows: Array, weights: Array, regression: Array) -> tuple[Array, bool]:
    n = rows.shape[1]
    slopes = np.zeros(rows.shape[0])
    for row in range(rows.shape[0]):
        x = rows[row]
        for k in range(1, regression.size + 1):
            weight, length, start = weights[k - 1], 0.0, 0
            while True:
                # Four stretches, each a whole number of periods, share one load of the weights.
                size = min(weight.size, (n - k - start) // 4) // k * k
                if size < 16:
                    break
                for j in range(size):
                    total = 0.0
                    for part in range(4):
                        t = start + part * size + j
                        total += abs(x[np.uint64(t + k)] - x[np.uint64(t)])
                    length += weight[j] * total
                start += 4 * size
            for j in range(n - k - start):
                length += weight[j] * abs(x[np.uint64(start + j + k)] - x[np.uint64(start + j)])
            slopes[row] += regression[k - 1] * np.log(length)
    return slopes, math.isfinite(slopes.sum())


def higuchi_fd(x: ArrayLike, kmax: int = 10) -> Array:
    """Higuchi's (1988) fractal dimension along the last axis.

    L(k) is the mean length of the k curves that take every k-th sample. The dimension is the
    slope of ln L(k) against ln(1/k) for k = 1..kmax: 1 for a line, 1.5 for a random walk and
    2 for white noise.
    """
    check_count("kmax", kmax, 2)
    rows, shape = as_rows(x, 2 * kmax, scan=False)
    slopes, finite = _higuchi(rows, *_higuchi_tables(rows.shape[1], kmax))
    if not finite:
        as_rows(x, 2 * kmax)
        defined(slopes.reshape(shape), "repeats exactly within kmax samples")
    return shaped(slopes, shape)


def compression_complexity(x: ArrayLike, *, bins: int = 32, library: bool = False) -> Array:
    """Bytes a sample after DEFLATE compression, an estimate of algorithmic complexity.

    Samples fall into equal bins between the 10th and 90th percentile, outliers into the end
    bins. The value depends on the signal's length. It is what the original zlib gives, on any
    machine; ``library`` asks this machine's zlib instead, whose build may count otherwise.
    """
    check_count("bins", bins, 2, 256)
    rows, shape = as_rows(x, 10)
    low, high = np.percentile(rows, [10, 90], axis=1, keepdims=True)
    with np.errstate(divide="ignore"):
        gain = bins / (high - low)
    defined(gain.reshape(shape), "is flat between its 10th and 90th percentile")
    symbols = np.clip((rows - low) * gain, 0, bins - 1).astype(np.uint8)
    sizes = (
        np.array([len(zlib.compress(r)) for r in symbols]) if library else deflated_sizes(symbols)
    )
    return shaped(sizes / rows.shape[1], shape)


def hjorth(x: ArrayLike, sfreq: float = 1.0) -> tuple[Array, Array, Array]:
    """Hjorth's (1970) activity, mobility and complexity along the last axis.

    Activity is the variance. Mobility is sd(x') / sd(x), in radians a second, or a sample if
    ``sfreq`` is left out. Complexity is the mobility of x' over that of x: 1 for a sine.
    """
    signals = as_signals(x, 4)
    slope = np.diff(signals)
    activity, first, second = signals.var(-1), slope.var(-1), np.diff(slope).var(-1)
    mobility = np.sqrt(first / activity)
    with np.errstate(divide="ignore", invalid="ignore"):
        complexity = np.sqrt(second / first) / mobility
    return activity, mobility * sfreq, defined(complexity, "is a straight line")
