"""Random graphs of many kinds, on whose embeddings the attack is trained.

The attack must work on graphs that it has never seen. So each family draws its own parameters from
wide ranges, and between them they have hubs, leaves, triangles, communities, cliques and geometry.
No real network is among them.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree, distance
from scipy.stats import rankdata

from erlib._utils.linalg import Array

# A family takes the number of nodes, and returns a row of two nodes for each edge.
Family = Callable[[int, np.random.Generator], Array]

# The chances of the edges are rescaled this often, to bring the degrees near those that are wanted.
_SCALING_ROUNDS = 12


def draw_graph(family: str, node_count: int, rng: np.random.Generator) -> sparse.csr_array:
    """Return the largest component of a random graph, unweighted and in a random order."""
    edges = FAMILIES[family](node_count, rng)
    is_loop = edges[:, 0] == edges[:, 1]
    u, v = edges[~is_loop].T
    arcs = sparse.csr_array((np.ones(len(u)), (u, v)), shape=(node_count, node_count))
    adjacency = sparse.csr_array(arcs + arcs.T > 0, dtype=float)
    _, components = connected_components(adjacency)
    largest = np.bincount(components).argmax()
    kept = rng.permutation(np.flatnonzero(components == largest))
    return adjacency[kept][:, kept]


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _blocks(n: int, rng: np.random.Generator) -> Array:
    """A degree-corrected block model: communities without any structure inside them."""
    block = _groups(n, log_uniform(2, n / 15, rng), rng)
    is_inside = block[:, None] == block
    mixing = log_uniform(0.01, 0.5, rng)
    affinity = _rows_summing_to(1 - mixing, is_inside) + mixing / n
    return _edges_by_affinity(affinity, _wanted_degrees(n, rng), rng)


def _latent_space(n: int, rng: np.random.Generator) -> Array:
    """Nodes lie in clusters of a hidden space, and near ones link. This makes many triangles."""
    cluster = _groups(n, log_uniform(1, n / 20, rng), rng)
    affinity = _affinity_in_space(cluster, log_uniform(0.5, 4, rng), rng)
    density = rng.lognormal(0, rng.uniform(0, 0.7), cluster.max() + 1)
    degrees = _larger_at_the_centre(_wanted_degrees(n, rng), affinity, rng) * density[cluster]
    return _edges_by_affinity(affinity, degrees, rng)


def _circles(n: int, rng: np.random.Generator) -> Array:
    """Dense communities that are loosely joined, as the circles of a person's friends are."""
    circle = _groups(n, max(2, n / log_uniform(12, 160, rng)), rng)
    nearness = _affinity_in_space(circle, 1, rng)
    is_inside = circle[:, None] == circle
    mixing = log_uniform(0.002, 0.15, rng)
    affinity = _rows_summing_to(1, nearness * is_inside) + _rows_summing_to(mixing, nearness)

    # A node knows a share of its circle. Some know nearly all of it, and some only a few.
    sizes = np.bincount(circle)
    typical_shares = np.minimum(rng.uniform(0.15, 0.65), 70 / (1 + sizes))
    mean_shares = (typical_shares * rng.uniform(0.5, 1.4, len(sizes)))[circle]
    evenness = log_uniform(1.5, 6, rng)
    shares = rng.beta(evenness * mean_shares, evenness * (1 - mean_shares))
    for number in np.unique(circle):
        members = circle == number
        shares[members] = _larger_at_the_centre(shares[members], nearness[members] * members, rng)
    degrees = 1 + 0.9 * shares * (sizes[circle] - 1)
    return _edges_by_affinity(affinity + affinity.T, degrees, rng)


def _teams(n: int, rng: np.random.Generator) -> Array:
    """Small groups meet, as the authors of a paper do, and most pairs in each become edges."""
    extra_members = log_uniform(0.5, 5, rng)
    newcomer_share = log_uniform(0.07, 0.6, rng)
    link_share = rng.uniform(0.4, 1)
    preference = rng.uniform(0.2, 1)  # for a leader who has been in many teams
    locality = rng.uniform(0.6, 0.98)

    partners: list[list[int]] = [[1], [0]]
    appearances = [0, 1]
    edges = [(0, 1)]
    while len(partners) < n:
        leader = _one_of(appearances, rng)
        if rng.random() > preference:
            leader = int(rng.integers(len(partners)))
        team = [leader]
        for _ in range(1 + int(extra_members * rng.lognormal(-0.5, 1))):
            if rng.random() < newcomer_share and len(partners) < n:
                team.append(len(partners))
                partners.append([leader])
            elif rng.random() < locality:
                team.append(_one_of(partners[_one_of(team, rng)], rng))
            else:
                team.append(_one_of(appearances, rng))
        appearances += team
        for u, v in itertools.combinations(team, 2):
            if u == leader or rng.random() < link_share:
                edges.append((u, v))
                partners[u].append(v)
                partners[v].append(u)
    return np.array(edges)


def _growth(n: int, rng: np.random.Generator) -> Array:
    """Each new node links to a few old ones and to their neighbours, as a paper cites others."""
    mean_links = log_uniform(1.2, 10, rng)
    preference = rng.uniform(0, 1)
    closure = rng.uniform(0, 0.97)

    neighbours: list[list[int]] = [[1], [0]]
    ends = [0, 1]
    for node in range(2, n):
        targets: list[int] = []
        for _ in range(rng.geometric(1 / mean_links)):
            if targets and rng.random() < closure:
                targets.append(_one_of(neighbours[_one_of(targets, rng)], rng))
            elif rng.random() < preference:
                targets.append(_one_of(ends, rng))
            else:
                targets.append(int(rng.integers(node)))
        neighbours.append(sorted(set(targets)))
        for target in neighbours[node]:
            neighbours[target].append(node)
            ends += [node, target]
    return np.reshape(ends, (-1, 2))


def _spatial(n: int, rng: np.random.Generator) -> Array:
    """Points link to some of their nearest, and a few edges jump, as in a road network."""
    points = rng.random((n, rng.integers(2, 5)))
    count = round(log_uniform(4, 12, rng))
    _, nearest = KDTree(points).query(points, count + 1)
    edges = np.column_stack([np.repeat(np.arange(n), count), nearest[:, 1:].ravel()])
    edges = edges[rng.random(len(edges)) < rng.uniform(0.35, 1)]
    jumps = rng.random(len(edges)) < log_uniform(0.003, 0.2, rng)
    edges[jumps, 1] = rng.integers(n, size=jumps.sum())
    return edges


def _two_sided(n: int, rng: np.random.Generator) -> Array:
    """A bipartite graph with communities, such as that of customers and what they buy."""
    side = rng.random(n) < rng.uniform(0.2, 0.5)
    block = _groups(n, log_uniform(2, n / 30, rng), rng)
    mixing = log_uniform(0.003, 0.1, rng)
    affinity = np.where(block[:, None] == block, 1 + mixing, mixing)
    affinity[side[:, None] == side] = 0
    degrees = _wanted_degrees(n, rng)
    degrees[side] *= degrees[~side].sum() / degrees[side].sum()
    return _edges_by_affinity(affinity, degrees, rng)


FAMILIES: dict[str, Family] = {
    "blocks": _blocks,
    "latent_space": _latent_space,
    "circles": _circles,
    "teams": _teams,
    "growth": _growth,
    "spatial": _spatial,
    "two_sided": _two_sided,
}


def _one_of(items: list[int], rng: np.random.Generator) -> int:
    return items[rng.integers(len(items))]


def _groups(n: int, count: float, rng: np.random.Generator) -> Array:
    """Put each node into one of about `count` groups, which differ in size."""
    shares = rng.dirichlet(np.full(round(count), 2.0))
    return rng.choice(len(shares), n, p=shares)


def _affinity_in_space(cluster: Array, separation: float, rng: np.random.Generator) -> Array:
    """Scatter the nodes around their clusters' centres. Affinity falls as a power of distance."""
    dimensions = rng.integers(2, 9)
    centres = separation * rng.standard_normal((cluster.max() + 1, dimensions))
    points = centres[cluster] + rng.standard_normal((len(cluster), dimensions))
    squared_distances = distance.squareform(distance.pdist(points, "sqeuclidean"))
    affinity = (0.3 + squared_distances / dimensions) ** -rng.uniform(2, 8)
    np.fill_diagonal(affinity, 0)
    return affinity


def _larger_at_the_centre(values: Array, affinity: Array, rng: np.random.Generator) -> Array:
    """Deal the values out so that nodes with much affinity tend to get the larger ones.

    That gives a dense core and a sparse rim. How strong the tendency is, is drawn at random.
    """
    centrality = rankdata(affinity.sum(axis=1)) / len(values)
    priority = centrality + log_uniform(0.1, 1.5, rng) * rng.standard_normal(len(values))
    return np.sort(values)[rankdata(priority, "ordinal").astype(int) - 1]


def _rows_summing_to(total: float, matrix: Array) -> Array:
    sums = matrix.sum(axis=1, keepdims=True)
    return total * matrix / np.where(sums > 0, sums, 1)


def _wanted_degrees(n: int, rng: np.random.Generator) -> Array:
    """Draw degrees that are log-normal, with hubs, or follow a gamma law, with many small ones."""
    if rng.random() < 0.5:
        degrees = rng.lognormal(0, rng.uniform(0.3, 1.5), n)
    else:
        degrees = rng.gamma(log_uniform(0.5, 3, rng), size=n)
    mean_degree = log_uniform(4, min(50, n / 6), rng)
    return np.clip(degrees * mean_degree / degrees.mean(), 1, n / 3)


def _edges_by_affinity(affinity: Array, degrees: Array, rng: np.random.Generator) -> Array:
    """Draw each pair with the odds x_u x_v affinity_uv, where x is fitted to give these degrees."""
    np.fill_diagonal(affinity, 0)
    factors = np.sqrt(degrees / affinity.sum(axis=1))
    for _ in range(_SCALING_ROUNDS):
        odds = factors[:, None] * affinity * factors
        chances = odds / (1 + odds)
        factors *= np.sqrt(degrees / chances.sum(axis=1))
    return np.argwhere(np.triu(rng.random(chances.shape) < chances))
