"""Time each measure beside its peer, on one thread, after checking that the values agree.

    python benchmarks/measures.py [DS004504]

Given the ds004504 folder, it also times the eeg-markers recipe against a script of the peers.
"""

import os

# The thread pools read these when they are imported.
os.environ["NUMBA_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import antropy
import EntropyHub
import mne
import mne_connectivity
import networkx as nx
import numpy as np
from scipy import signal
from scipy.sparse.csgraph import floyd_warshall

from cxclassify import measures

Case = tuple[str, str, int, Callable[[], Any], Callable[[], Any]]


def best_times(*functions: Callable[[], Any], rounds: int = 7) -> list[float]:
    """Seconds a call, from the best of several rounds in which the functions take turns."""
    loops = [max(1, int(0.05 / timeit.timeit(f, number=1))) for f in functions]
    times = [
        [timeit.timeit(f, number=n) / n for f, n in zip(functions, loops, strict=True)]
        for _ in range(rounds)
    ]
    return list(np.min(times, axis=0))


def signal_cases(rng: np.random.Generator) -> Iterator[Case]:
    """One signal a call, so that our argument checks are paid in full."""
    for n, target in ((2_000, 20), (20_000, 100)):
        y = rng.standard_normal(n)
        yield (
            f"Lempel-Ziv, {n:,} samples",
            "antropy",
            target,
            lambda y=y: measures.lempel_ziv(y),
            lambda y=y: antropy.lziv_complexity(y >= np.median(y), normalize=True),
        )
    x = rng.standard_normal(2_000)
    yield (
        "Higuchi, kmax 18, 2,000 samples",
        "antropy",
        3,
        lambda: measures.higuchi_fd(x, kmax=18),
        lambda: antropy.higuchi_fd(x, kmax=18),
    )
    yield (
        "fluctuation dispersion entropy, 2,000 samples",
        "EntropyHub",
        50,
        lambda: measures.dispersion_entropy(x, m=3, c=3, fluctuation=True),
        lambda: EntropyHub.DispEn(x, m=3, c=3, Fluct=True, Norm=True)[0],
    )
    yield (
        "permutation entropy, 2,000 samples",
        "antropy",
        5,
        lambda: measures.permutation_entropy(x),
        lambda: antropy.perm_entropy(x, normalize=True),
    )
    yield (
        "sample entropy, 2,000 samples",
        "antropy",
        3,
        lambda: measures.sample_entropy(x),
        lambda: antropy.sample_entropy(x),
    )


def connectivity_cases(rng: np.random.Generator) -> Iterator[Case]:
    x = rng.standard_normal((60, 64, 250))
    epochs = mne.EpochsArray(x, mne.create_info(64, 250.0, "eeg"))
    lower = np.tril_indices(64, -1)

    def our_wsmi() -> np.ndarray:
        # The peer low-passes the epochs joined end to end, so the same is done and timed here.
        joined = signal.filtfilt(*signal.butter(6, 250 / 24, fs=250), np.hstack(x))
        filtered = joined.reshape(64, 60, 250).swapaxes(0, 1)
        return measures.wsmi(filtered, 250, lag=0.032, low_pass=False).mean(0)[lower]

    def peer_wsmi() -> np.ndarray:
        result = mne_connectivity.wsmi(epochs, kernel=3, tau=8, average=True)
        return result.get_data("dense")[lower]

    def our_phase() -> list[np.ndarray]:
        matrices = measures.connectivity_over_epochs(x, 250, (8, 12), ["wpli", "plv"])
        return [matrix[lower] for matrix in matrices]

    def peer_phase() -> list[np.ndarray]:
        results = mne_connectivity.spectral_connectivity_epochs(
            epochs, method=["wpli", "plv"], mode="fourier", fmin=8, fmax=12, faverage=True
        )
        return [result.get_data("dense")[..., 0][lower] for result in results]

    yield "wSMI, 60 x 64 x 250", "mne-connectivity", 25, our_wsmi, peer_wsmi
    yield "wPLI and PLV, 60 x 64 x 250", "mne-connectivity", 10, our_phase, peer_phase


def graph_cases(rng: np.random.Generator) -> Iterator[Case]:
    weights = measures.correlation(rng.standard_normal((148, 250)))
    apart = ~np.eye(148, dtype=bool)

    def peer_efficiency() -> float:
        lengths = np.divide(1, weights, out=np.zeros_like(weights), where=apart)
        return np.mean(1 / floyd_warshall(lengths)[apart])

    yield (
        "weighted efficiency, 148 nodes",
        "SciPy",
        2,
        lambda: measures.global_efficiency(weights),
        peer_efficiency,
    )
    binary = measures.threshold_density(rng.random((57, 57)), 600 / (57 * 56))
    graph = nx.from_numpy_array(binary, create_using=nx.DiGraph)
    yield (
        "clustering, path length, betweenness, 57 nodes",
        "NetworkX",
        30,
        lambda: [
            measures.clustering(binary).mean(),
            measures.path_length(binary),
            *measures.betweenness(binary),
        ],
        lambda: [
            nx.average_clustering(graph),
            nx.average_shortest_path_length(graph),
            *nx.betweenness_centrality(graph, normalized=False).values(),
        ],
    )


def print_row(work: str, peer: str, target: int, ours: float, theirs: float) -> None:
    times = " | ".join(f"{float(f'{seconds * 1e3:.3g}'):g}" for seconds in (ours, theirs))
    times += f" | {theirs / ours:.1f}"
    print(f"| {work} | {peer} | {times} | {target} |", flush=True)


def main() -> None:
    mne.set_log_level("ERROR")
    rng = np.random.default_rng(0)
    print(
        "| Work | Peer | Ours, ms | Peer, ms | Times as fast | Target |\n|---|---|--:|--:|--:|--:|"
    )
    for cases in (signal_cases, connectivity_cases, graph_cases):
        for work, peer, target, ours, theirs in cases(rng):
            np.testing.assert_allclose(ours(), theirs(), rtol=1e-7, atol=1e-10, err_msg=work)
            print_row(work, peer, target, *best_times(ours, theirs))
    if len(sys.argv) > 1:
        from markers import time_markers

        print_row(
            "eeg-markers, all of ds004504", "a script of peers", 8, *time_markers(sys.argv[1])
        )


if __name__ == "__main__":
    main()
