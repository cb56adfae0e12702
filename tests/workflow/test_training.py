"""The training of the attack on embeddings, on a few small examples."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from compendium.training import graphs, train
from compendium.training.examples import Example
from erlib.extensions.recovery.embeddings import network
from erlib.extensions.sampling import embedders


@pytest.mark.parametrize("family", graphs.FAMILIES)
@pytest.mark.filterwarnings("error")
def test_a_family_gives_a_seeded_connected_simple_graph(family):
    graph, again = (graphs.draw_graph(family, 200, np.random.default_rng(5)) for _ in range(2))
    assert not (graph != again).nnz
    assert not (graph != graph.T).nnz
    assert set(graph.data) == {1}
    assert not graph.diagonal().any()
    assert connected_components(graph)[0] == 1


def test_a_network_learns_the_true_odds_from_a_weighted_sample():
    rng = np.random.default_rng(0)
    rows = rng.normal([50, 0], [10, 1], (150_000, 2)).astype(np.float32)
    log_odds = (rows[:, 0] - 60) / 10
    is_edge = rng.random(len(rows)) < expit(log_odds)
    chances = np.where(is_edge, 1, 0.2)
    drawn = rng.random(len(rows)) < chances

    fitted = train.fit_network(
        train.Sample(rows[drawn], is_edge[drawn], 1 / chances[drawn]), 1, rng
    )
    assert np.abs(expit(fitted.apply(rows)) - expit(log_odds)).mean() < 0.02


@pytest.mark.filterwarnings("ignore:Got `batch_size`")
def test_the_shipped_networks_have_the_shapes_that_training_gives():
    rng = np.random.default_rng(0)
    graph = graphs.draw_graph("circles", 80, rng)
    example = Example(graph, embedders.netmf(graph, 16, rng).vectors, is_from_gensim=False)
    for number, trained in enumerate(train.train([example])):
        shipped = network.shipped(number)
        assert [array.shape for array in trained] == [array.shape for array in shipped]
