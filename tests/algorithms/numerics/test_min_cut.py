from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from hyperloom.algorithms.numerics.min_cut import cheapest_set


def solved(costs, ends, ties):
    return cheapest_set(
        np.asarray(costs, float), np.asarray(ends, np.int32), np.asarray(ties, float)
    )


def by_scipy(costs, ends, ties):
    """The nodes that can still reach the sink after Dinic's maximum flow, in whole numbers."""
    nodes = np.arange(len(costs))
    source, sink = len(costs), len(costs) + 1
    tails = np.r_[ends[0], ends[1], np.full_like(nodes, source), nodes].astype(np.int32)
    heads = np.r_[ends[1], ends[0], nodes, np.full_like(nodes, sink)].astype(np.int32)
    capacities = np.r_[ties, ties, np.maximum(costs, 0), np.maximum(-costs, 0)].astype(np.int32)
    graph = sparse.csr_matrix((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    room = (graph - maximum_flow(graph, source, sink).flow) > 0
    return np.isin(nodes, breadth_first_order(room.T, sink, return_predecessors=False))


def lattice(rows, cols):
    nodes = np.arange(rows * cols).reshape(rows, cols)
    pairs = [(nodes[:-1], nodes[1:]), (nodes[:, :-1], nodes[:, 1:])]
    return np.hstack([np.reshape(pair, (2, -1)) for pair in pairs])


@pytest.mark.parametrize("seed", range(10))
def test_no_set_of_a_small_graph_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    costs, ends, ties = rng.normal(size=11), rng.integers(11, size=(2, 20)), 0.5 * rng.random(20)
    sets = np.array(list(product([False, True], repeat=11)))
    totals = sets @ costs + (sets[:, ends[0]] != sets[:, ends[1]]) @ ties
    np.testing.assert_array_equal(solved(costs, ends, ties), sets[totals.argmin()])


@pytest.mark.parametrize("spread", [2, 6, 1000])  # small numbers make many equal cuts
@pytest.mark.parametrize("on_lattice", [True, False])
def test_large_graphs_are_cut_where_scipy_cuts_them(spread, on_lattice):
    rng = np.random.default_rng(spread)
    shares = []
    for _ in range(10):
        ends = lattice(40, 50) if on_lattice else rng.integers(2000, size=(2, 3000))
        costs = rng.integers(-spread, spread + 1, 2000) * (rng.random(2000) < 0.7)
        ties = rng.integers(spread, size=ends.shape[1])
        found = solved(costs, ends, ties)
        np.testing.assert_array_equal(found, by_scipy(costs, ends, ties))
        shares.append(found.mean())
    assert 0.1 < np.mean(shares) < 0.9


def test_without_edges_it_takes_the_nodes_that_gain():
    assert solved([-1, 0, 2], [[], []], []).tolist() == [True, False, False]
    assert solved([], [[], []], []).tolist() == []
