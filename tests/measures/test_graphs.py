import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cxclassify import measures as m
from cxclassify.errors import InputError
from cxclassify.measures.graphs import analytic_null, rewired_graphs

STAR, PATH, CLIQUE = map(
    nx.to_numpy_array, (nx.star_graph(4), nx.path_graph(5), nx.complete_graph(5))
)


def test_complexities_of_known_graphs():
    graphs = np.array([STAR, PATH, CLIQUE])
    assert m.graph_index_complexity(graphs) == pytest.approx([0.4168, 0, 0], abs=5e-5)
    assert m.efficiency_complexity(graphs) == pytest.approx([0.5452, 0, 0], abs=5e-5)
    assert m.global_efficiency(0.5 * CLIQUE) == 0.5
    assert m.graph_index_complexity(0.1 * CLIQUE) < 0


def test_hubs_and_their_ratio():
    assert m.strength(STAR).tolist() == [4, 1, 1, 1, 1]
    assert m.hubs(STAR).tolist() == [True, False, False, False, False]
    assert not m.hubs(CLIQUE).any()
    assert m.anterior_hub_ratio(PATH, [2], [3, 4]) == 8 / 6
    with pytest.raises(InputError, match="pseudocount"):
        m.anterior_hub_ratio(PATH, [2], [4])


def assert_networkx_agrees(weights):
    graph = nx.from_numpy_array(weights, create_using=nx.DiGraph)
    for _, _, edge in graph.edges(data=True):
        edge["length"] = 1 / edge["weight"]
    paths = [
        d for _, row in nx.shortest_path_length(graph, weight="length") for d in row.values() if d
    ]
    n = len(weights)
    assert m.path_length(weights) == pytest.approx(np.mean(paths))
    assert m.global_efficiency(weights) == pytest.approx(sum(1 / d for d in paths) / (n * (n - 1)))
    assert m.clustering(weights) == pytest.approx(
        list(nx.clustering(graph, weight="weight").values())
    )
    central = nx.betweenness_centrality(graph, normalized=False, weight="length")
    assert m.betweenness(weights) == pytest.approx(list(central.values()))


@given(
    seed=st.integers(0, 999),
    density=st.floats(0.05, 1),
    binary=st.booleans(),
    directed=st.booleans(),
)
def test_networkx_agrees_also_on_graphs_that_fall_apart(seed, density, binary, directed):
    weights = np.random.default_rng(seed).random((12, 12))
    weights = weights if directed else weights + weights.T
    kept = m.threshold_density(weights, density)
    assert_networkx_agrees(kept if binary else kept * weights)


def test_networkx_agrees_beyond_one_word_of_bits():
    assert_networkx_agrees(m.threshold_density(np.random.default_rng(0).random((70, 70)), 0.04))


def test_networkx_agrees_on_real_eeg(real_epochs):
    assert_networkx_agrees(m.correlation(real_epochs[0]))
    distance = m.relative_wavelet_entropy(real_epochs[0], 500)
    assert_networkx_agrees(m.threshold_density(1 / (1 + distance), 0.2))


def test_threshold_keeps_the_strongest_edges():
    weights = np.array([[9, 1, 5], [4, 9, 2], [3, 6, 9]])
    assert m.threshold_density(weights, 0.5).tolist() == [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert m.threshold_density(weights + weights.T, 2 / 3).tolist() == [
        [0, 0, 1],
        [0, 0, 1],
        [1, 1, 0],
    ]


def test_the_analytic_null_gives_the_published_sigmas():
    c_random, l_random = analytic_null(57, np.array([500, 600, 700, 800]))
    sigma = (
        np.array([0.489, 0.518, 0.539, 0.559])
        / c_random
        / ([2.357, 2.199, 2.072, 1.963] / l_random)
    )
    assert sigma == pytest.approx([2.609, 2.245, 1.977, 1.784], rel=0.004)


@pytest.mark.parametrize("null", ["analytic", "rewired"])
def test_small_worlds_stand_out_from_random_graphs(null):
    small, random = (
        nx.watts_strogatz_graph(60, 8, 0.1, seed=0),
        nx.gnm_random_graph(60, 240, seed=0),
    )
    assert m.small_worldness(nx.to_numpy_array(small), null=null) > 2.5
    assert m.small_worldness(nx.to_numpy_array(random), null=null) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("directed", [False, True])
def test_rewiring_keeps_every_degree(directed):
    graph = nx.to_numpy_array(nx.gnm_random_graph(20, 50, seed=1, directed=directed))
    for random in rewired_graphs(graph, 3, 0):
        assert (random != graph).any()
        assert np.trace(random) == 0
        np.testing.assert_array_equal([random.sum(0), random.sum(1)], [graph.sum(0), graph.sum(1)])


@given(st.permutations(range(8)))
def test_node_order_changes_nothing(order):
    weights = np.random.default_rng(0).random((8, 8))
    moved = weights[order][:, order]
    for measure in (m.graph_index_complexity, m.efficiency_complexity, m.path_length):
        assert measure(moved) == pytest.approx(measure(weights))
    assert m.betweenness(moved) == pytest.approx(m.betweenness(weights)[order])


@pytest.mark.parametrize("weights", [np.ones((2, 3)), -STAR, STAR * np.nan])
def test_what_is_no_graph_is_refused(weights):
    with pytest.raises(InputError):
        m.global_efficiency(weights)
