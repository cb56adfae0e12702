"""Trees with hidden nodes, against true trees and against DendroPy's neighbour joining."""

import io
import itertools
import pickle
from pathlib import Path

import dendropy
import networkx as nx
import numpy as np
import pytest

import erlib
from erlib import plots
from erlib.extensions.checks import trees as tree_checks
from erlib.extensions.cli.main import main
from erlib.extensions.recovery.trees.four_point import four_point_gap
from erlib.extensions.recovery.trees.lengths import fit_lengths
from erlib.extensions.recovery.trees.neighbour_joining import neighbour_joining

pytestmark = pytest.mark.filterwarnings("error::erlib.MisfitWarning", "error::RuntimeWarning")

LEAVES = str(Path(__file__).parents[2] / "cases/leaves.phy")


def random_tree(seed, size=30, inner_share=0.3, decades=1):
    """A tree with nodes of any degree, and the nodes to measure: all that could not be hidden."""
    rng = np.random.default_rng(seed)
    tree = nx.Graph()
    for node in range(1, size):
        tree.add_edge(node, int(rng.integers(node)), weight=10 ** rng.uniform(0, decades))
    measured = [node for node in tree if tree.degree(node) < 3 or rng.random() < inner_share]
    return tree, measured


def binary_tree(seed, leaves):
    rng = np.random.default_rng(seed)
    tree = nx.Graph()
    loose = list(range(leaves))
    for parent in range(leaves, 2 * leaves - 2):
        for _ in range(3 if len(loose) == 3 else 2):
            tree.add_edge(loose.pop(rng.integers(len(loose))), parent, weight=rng.uniform(1, 5))
        loose.append(parent)
    return tree, list(range(leaves))


def resistances(graph, measured):
    """From the Laplacian, and so without any use of paths."""
    positions = [list(graph).index(node) for node in measured]
    return erlib.effective_resistance(graph)[np.ix_(positions, positions)]


def measurements_of(matrix, nodes=None):
    u, v = np.triu_indices(len(matrix), 1)
    nodes = range(len(matrix)) if nodes is None else nodes
    return erlib.Measurements(nodes, np.column_stack([u, v]), np.asarray(matrix, float)[u, v])


def learn(matrix, nodes=None, **options):
    return erlib.learn(measurements_of(matrix, nodes), hidden_nodes=True, **options)


def normal_noise(seed, n):
    upper = np.triu(np.random.default_rng(seed).normal(size=(n, n)), 1)
    return upper + upper.T


def rounded(matrix, digits):
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(matrix)


def lengths_by_split(tree, measured):
    """Each edge's resistance, under the measured nodes that it cuts off from the first."""
    lengths = {}
    for u, v, weight in tree.edges(data="weight", default=1):
        near = nx.node_connected_component(nx.restricted_view(tree, [], [(u, v)]), measured[0])
        lengths[frozenset(measured) - near] = 1 / weight
    return lengths


def assert_same_tree(found, truth, measured, **tolerance):
    assert nx.is_tree(found)
    assert len(found) == len(truth)
    expected = lengths_by_split(truth, measured)
    assert lengths_by_split(found, measured) == pytest.approx(expected, **tolerance)


def as_graph(tree):
    """A DendroPy tree for networkx."""

    def name(node):
        return node.taxon.label if node.taxon else node.label or node

    graph = nx.Graph()
    for node in tree:
        if node.parent_node:
            graph.add_edge(name(node), name(node.parent_node), weight=1 / node.edge.length)
    return graph


def read_newick(path):
    return dendropy.Tree.get(path=path, schema="newick", case_sensitive_taxon_labels=True)


# Additive distances


@pytest.mark.parametrize("inner_share", [0, 0.3, 1])
@pytest.mark.parametrize("seed", range(4))
def test_additive_distances_give_the_tree_with_its_inner_nodes(seed, inner_share):
    tree, measured = random_tree(seed, inner_share=inner_share, decades=2)
    fit = learn(resistances(tree, measured), measured)
    assert_same_tree(fit.graph, tree, measured, rel=1e-7)
    assert fit.nodes == (*measured, *fit.hidden_nodes)
    assert fit.expected_edges == len(tree.edges)
    assert fit.fitted == pytest.approx(fit.measurements.values)


def test_whole_numbers_are_not_taken_for_rounded():
    truth = nx.Graph(["au", "bu", "uv", "cv", "vx", "dx", "ex"])
    fit = erlib.learn(erlib.read_measurements(LEAVES), hidden_nodes=True)
    assert_same_tree(fit.graph, truth, list("abcde"), rel=0, abs=0)


def test_two_nodes_and_a_path_need_no_hidden_node():
    assert learn([[0, 4], [4, 0]]).weights.tolist() == [[0, 0.25], [0.25, 0]]
    fit = learn([[0, 1, 3], [1, 0, 2], [3, 2, 0]])
    assert list(fit.graph.edges) == [(0, 1), (1, 2)]
    assert fit.hidden_nodes == ()


def test_hidden_nodes_are_marked_and_never_take_a_measured_name(tmp_path):
    fit = learn(2 - 2 * np.eye(3), ["hidden1", "_hidden7", "c"])
    assert fit.hidden_nodes == ("__hidden1",)
    erlib.write_graph(fit, tmp_path / "tree.graphml")
    for graph in (fit.graph, nx.read_graphml(tmp_path / "tree.graphml")):
        assert [node for node, hidden in graph.nodes(data="hidden") if hidden] == ["__hidden1"]


def test_nodes_at_distance_zero(tmp_path, capsys):
    text = "4\na 0 0 3 4\nb 0 0 3 4\nc 3 3 0 5\nd 4 4 5 0\n"
    with pytest.raises(erlib.InputError, match="keep_zeros"):
        erlib.read_measurements(io.StringIO(text))
    measurements = erlib.read_measurements(io.StringIO(text), keep_zeros=True)
    fit = erlib.learn(measurements, hidden_nodes=True)
    assert fit.objective == 0
    assert resistances(fit.graph, "ab")[0, 1] == pytest.approx(0, abs=1e-5)

    (tmp_path / "in.phy").write_text(text)
    out = tmp_path / "out.nwk"
    assert main(["learn", str(tmp_path / "in.phy"), "--hidden-nodes", "-o", str(out)]) == 0
    assert "distance zero" in capsys.readouterr().err
    lengths = {leaf.taxon.label: leaf.edge.length for leaf in read_newick(out).leaf_nodes()}
    assert lengths == {"a": 0, "b": 0, "c": 2, "d": 3}


# Rounding and noise


@pytest.mark.parametrize("digits", [3, 4, 8])
@pytest.mark.parametrize("equal_edges", [False, True])
def test_edges_that_rounding_made_are_merged(digits, equal_edges):
    tree, measured = random_tree(5, size=50)
    if equal_edges:  # Their errors are alike, and do not average out.
        nx.set_edge_attributes(tree, 1.5, "weight")
    fit = learn(rounded(resistances(tree, measured), digits), measured)
    assert_same_tree(fit.graph, tree, measured, abs=10.0 ** (1 - digits))


def test_single_precision_makes_no_edges():
    tree, measured = random_tree(6)
    fit = learn(resistances(tree, measured).astype(np.float32), measured)
    assert_same_tree(fit.graph, tree, measured, abs=1e-6)


def test_rounded_values_that_are_additive_by_chance():
    assert not learn([[0, 0.667, 1.333], [0.667, 0, 0.667], [1.333, 0.667, 0]]).hidden_nodes


@pytest.mark.parametrize("seed", range(3))
def test_edges_that_stated_noise_made_are_merged(seed):
    tree, measured = random_tree(seed, size=50)
    exact = resistances(tree, measured)
    noise = normal_noise(seed, len(measured))
    fit = learn(exact + 0.01 * noise, measured, noise_sd=0.01)
    assert_same_tree(fit.graph, tree, measured, abs=0.03)
    assert fit.measurements.sd is None
    fit = learn(exact * (1 + 0.005 * noise), measured, relative_error=0.005)
    assert_same_tree(fit.graph, tree, measured, abs=0.03)


def test_noise_does_not_break_up_a_large_star():
    assert len(learn(2 + 0.01 * normal_noise(0, 200), noise_sd=0.01).hidden_nodes) == 1


def test_negative_lengths_are_merged():
    tree, measured = random_tree(0)
    noisy = resistances(tree, measured) + 0.01 * normal_noise(0, len(measured))
    assert neighbour_joining(noisy).lengths.min() < 0
    fit = learn(noisy, measured)
    assert fit.weights.min() == 0
    assert lengths_by_split(tree, measured).keys() <= lengths_by_split(fit.graph, measured).keys()
    assert "only if they are off by" in fit.notes[-1]


def dendropy_tree(matrix, labels):
    rows = [["", *labels]] + [[u, *row] for u, row in zip(labels, matrix.tolist(), strict=True)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    tree = dendropy.PhylogeneticDistanceMatrix.from_csv(io.StringIO(text)).nj_tree()
    tree.deroot()
    return as_graph(tree)


@pytest.mark.parametrize("noise", [0, 0.03, 0.3])
@pytest.mark.parametrize("seed", range(2))
def test_neighbour_joining_agrees_with_dendropy(seed, noise):
    tree, measured = binary_tree(seed, 45)
    labels = [f"t{node}" for node in measured]
    matrix = resistances(tree, measured) * (1 + noise * normal_noise(seed, 45))
    expected = dendropy_tree(matrix, labels)

    joined = neighbour_joining(matrix)
    ours = nx.Graph()
    for (u, v), length in zip(joined.edges.tolist(), joined.lengths, strict=True):
        ours.add_edge(u, v, weight=1 / length)
    assert_same_tree(nx.relabel_nodes(ours, dict(enumerate(labels))), expected, labels, abs=1e-9)
    if noise < 0.1:  # `learn` keeps that shape, and fits the lengths again.
        assert_same_tree(learn(matrix, labels).graph, expected, labels, abs=3 * noise + 1e-9)


def test_the_lengths_are_those_of_weighted_least_squares():
    n = 9
    values = resistances(*binary_tree(0, n)) + 0.05 * normal_noise(0, n)
    sd = np.exp(normal_noise(1, n))
    joined = neighbour_joining(values)
    graph = nx.Graph((u, v, {"number": i}) for i, (u, v) in enumerate(joined.edges.tolist()))
    pairs = list(itertools.combinations(range(n), 2))
    design = np.zeros((len(pairs), len(joined.edges)))
    for row, pair in enumerate(pairs):
        for edge in itertools.pairwise(nx.shortest_path(graph, *pair)):
            design[row, graph.edges[edge]["number"]] = 1 / sd[pair]

    tree, covariance = fit_lengths(joined, values, sd)
    targets = [values[pair] / sd[pair] for pair in pairs]
    assert tree.lengths == pytest.approx(np.linalg.lstsq(design, targets)[0])
    assert covariance == pytest.approx(np.linalg.inv(design.T @ design))


# Misfits

NO_TREES = {
    "square": nx.cycle_graph(4),
    "cycle": nx.cycle_graph(30),
    "grid": nx.grid_2d_graph(5, 5),
    "one small cycle": nx.tadpole_graph(4, 20),
    "dense": nx.gnp_random_graph(60, 0.5, seed=1),
}


@pytest.mark.parametrize("digits", [4, 16])
@pytest.mark.parametrize("name", NO_TREES)
def test_the_resistances_of_a_graph_with_cycles_are_a_misfit(name, digits):
    with pytest.warns(erlib.MisfitWarning, match="without --hidden-nodes"):
        learn(rounded(erlib.effective_resistance(NO_TREES[name]), digits))


@pytest.mark.parametrize("name", ["square", "cycle", "grid", "one small cycle"])
def test_rounding_does_not_excuse_path_lengths_with_cycles(name):
    with pytest.warns(erlib.MisfitWarning):
        learn(nx.floyd_warshall_numpy(NO_TREES[name]))


def test_a_wrong_value_is_named():
    matrix = resistances(*binary_tree(0, 30))
    matrix[3, 17] *= 1.3
    with pytest.warns(erlib.MisfitWarning, match=r": \(3, 17\) is"):
        learn(matrix)
    assert not learn(matrix, check=False).misfit


@pytest.mark.parametrize("stated", [0, 0.002])
def test_more_noise_than_stated_is_a_misfit(stated):
    with pytest.warns(erlib.MisfitWarning, match="larger than stated"):
        learn(resistances(*binary_tree(0, 12)) + 0.02 * normal_noise(0, 12), noise_sd=stated)


def test_strict_fails_on_a_cycle(tmp_path):
    np.save(tmp_path / "cycle.npy", erlib.effective_resistance(nx.cycle_graph(7)))
    assert main(["learn", str(tmp_path / "cycle.npy"), "--hidden-nodes", "--strict"]) == 3
    assert main(["learn", LEAVES, "--hidden-nodes", "--strict"]) == 0


@pytest.mark.parametrize(
    "options",
    [
        {"method": "exact"},
        {"unweighted": True},
        {"errors": True},
        {"candidates": [(0, 1)]},
        {"max_iter": 3},
    ],
)
def test_options_that_conflict_are_refused(options):
    with pytest.raises(erlib.InputError, match=f"neighbour joining.*{next(iter(options))}"):
        learn(1 - np.eye(4), **options)


def test_data_that_do_not_suit_are_refused():
    with pytest.raises(erlib.InputError, match="not the kind 'commute'"):
        erlib.learn(erlib.sample(nx.path_graph(4), kind="commute"), hidden_nodes=True)
    partial = erlib.Measurements("abc", [(0, 1), (1, 2)], [1.0, 2.0])
    with pytest.raises(erlib.InputError, match=r"every pair.*\('a', 'c'\)"):
        erlib.learn(partial, hidden_nodes=True)
    with pytest.raises(erlib.InputError, match="positive"):
        learn(np.zeros((3, 3)))


# The note


def has_note(matrix):
    return any("--hidden-nodes" in note for note in erlib.learn(measurements_of(matrix)).notes)


def test_the_note_appears_only_for_a_tree_with_hidden_nodes():
    leaves = resistances(*binary_tree(0, 6))
    assert has_note(leaves)
    assert has_note(rounded(leaves, 4))
    assert not has_note(leaves[:3, :3])
    assert not has_note(leaves * (1 + 0.01 * normal_noise(0, 6)))
    whole = resistances(*random_tree(0, size=8, inner_share=1))
    assert not has_note(whole)
    assert not has_note(rounded(whole, 3))


def test_the_note_changes_no_weight():
    measurements = erlib.read_measurements(LEAVES)
    plain = erlib.learn(measurements, check=False)
    assert np.array_equal(erlib.learn(measurements).weights, plain.weights)


@pytest.mark.parametrize("name", NO_TREES)
def test_the_note_builds_no_tree_for_other_values(name, monkeypatch):
    monkeypatch.setattr(tree_checks.solver, "solve", None)
    assert not has_note(erlib.effective_resistance(NO_TREES[name]))


def test_the_four_point_gap_is_zero_just_for_trees():
    matrix = resistances(*binary_tree(1, 7))
    assert four_point_gap(matrix) < 1e-12
    matrix += 0.1 * normal_noise(0, 7)
    gaps = []
    for u, v, w in itertools.combinations(range(1, 7), 3):
        sums = [matrix[0, a] + matrix[b, c] for a, b, c in ((u, v, w), (v, u, w), (w, u, v))]
        gaps.append(np.diff(sorted(sums))[1])
    assert four_point_gap(matrix) >= max(gaps) - 1e-12 > 0.1


# What is done with the fit


def test_score_compares_the_splits():
    tree, measured = binary_tree(0, 8)
    score = erlib.score(learn(resistances(tree, measured)), tree)
    assert (score.edges_learned, score.generalization) == pytest.approx((100, 0))

    quartet = nx.Graph(["au", "bu", "uv", "cv", "dv"])
    fit = learn(resistances(quartet, "abcd"), "abcd")
    assert erlib.score(fit, nx.Graph(["au", "cu", "uv", "bv", "dv"])).edges_learned == 80
    with_unseen_nodes = nx.Graph(["au", "bu", "uw", "wv", "wz", "cv", "dv"])
    assert erlib.score(fit, with_unseen_nodes).edges_learned == 100
    with pytest.raises(erlib.InputError, match="compared with a tree"):
        erlib.score(fit, nx.cycle_graph("abcd"))
    with pytest.raises(erlib.InputError, match="'d' is not in the graph"):
        erlib.score(fit, nx.path_graph("abc"))


def test_a_fit_can_be_pickled_drawn_and_listed(tmp_path):
    tree, measured = random_tree(0, size=12)
    fit = pickle.loads(pickle.dumps(learn(resistances(tree, measured), measured)))
    assert_same_tree(fit.graph, tree, measured)
    assert len(plots.fit_figure(fit).axes[0].texts) == len(measured)
    plots.fit_figure(fit, nx.circular_layout(fit.graph))

    erlib.write_graph(fit, tmp_path / "all.csv")
    back = nx.relabel_nodes(erlib.read_graph(tmp_path / "all.csv"), str)
    assert nx.utils.edges_equal(back.edges, nx.relabel_nodes(fit.graph, str).edges)
    erlib.write_graph(fit, tmp_path / "top.csv", top=2)
    assert len((tmp_path / "top.csv").read_text().splitlines()) == 3


# Newick


@pytest.mark.parametrize("suffix", [".nwk", ".newick", ".TRE"])
def test_dendropy_reads_the_tree_back(tmp_path, suffix):
    awkward = ["a b", "a_b", "it's", "(x,y):1;", "[z]", "Zoë", '"q"', "1e-3", "=1"]
    tree, measured = random_tree(1, size=20, inner_share=0.5)
    names = dict(zip(measured, awkward + [f"t{i}" for i in range(20)], strict=False))
    labels = list(names.values())
    erlib.write_graph(learn(resistances(tree, measured), labels), tmp_path / f"tree{suffix}")
    text = (tmp_path / f"tree{suffix}").read_text(encoding="utf-8")
    back = as_graph(dendropy.Tree.get(data=text, schema="newick"))
    assert_same_tree(back, nx.relabel_nodes(tree, names), labels)


def test_newick_of_a_deep_tree(tmp_path):
    # A path of 2,100 nodes is nested deeper than Python's recursion limit, even from its middle.
    n = 2100
    measurements = erlib.Measurements(range(n), [(0, 1)], [1.0])
    weights = np.eye(n, k=1) + np.eye(n, k=-1)
    fit = erlib.Fit(
        measurements=measurements, weights=weights, method="tree", converged=True, history=[]
    )
    erlib.write_graph(fit, tmp_path / "path.nwk")
    text = (tmp_path / "path.nwk").read_text()
    assert text.count(":1") == n - 1
    assert text.startswith("(" * 1001)


def test_newick_refuses_what_it_cannot_hold(tmp_path, capsys):
    out = tmp_path / "tree.nwk"
    assert main(["learn", LEAVES, "-o", str(out)]) == 2
    assert "has cycles" in capsys.readouterr().err
    assert main(["learn", LEAVES, "--hidden-nodes", "--top", "2", "-o", str(out)]) == 2
    assert "read:" not in capsys.readouterr().err
    with pytest.raises(erlib.InputError, match="whole tree"):
        erlib.write_graph(learn(1 - np.eye(3)), out, top=2)
    with pytest.raises(erlib.InputError, match="line break"):
        erlib.write_graph(learn(1 - np.eye(3), ["a\nb", "c", "d"]), out)
    with pytest.warns(erlib.InputNotice):
        forest = erlib.learn(erlib.Measurements("abcd", [(0, 1), (2, 3)], [1.0, 1.0]))
    with pytest.raises(erlib.InputError, match="2 parts"):
        erlib.write_graph(forest, out)
    assert not list(tmp_path.iterdir())
