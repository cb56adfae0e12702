"""A run is one draw of one experiment: `sample`, `learn` and `score`, with given arguments.

The *draws* of an experiment differ only in their seed, and so in the measured pairs and the noise.
"""

import dataclasses
from typing import Any, NamedTuple


class Recipe(NamedTuple):
    """How a method of the notebooks calls `erlib.learn`."""

    solver: str  # a method of erlib, or "descent": gd on small networks, and cd on large ones
    options: dict[str, Any]


# From this many nodes, "descent" is block coordinate descent (cd) and not gradient descent (gd).
# The paper uses gd on its network of 224 nodes, and cd on that of 324.
BLOCKS_FROM = 300

# The options with which gd and cd follow the code of the paper's authors.
_AUTHORS = {"start": "uniform", "step": "search"}

RECIPES = {
    "authors": Recipe("descent", _AUTHORS),
    "authors_blocks": Recipe("cd", _AUTHORS),
    # The same line search, from the start that the paper's text describes.
    "paper_start": Recipe("descent", {**_AUTHORS, "start": "paper"}),
    "faster": Recipe("descent", {}),
    "sdp_block": Recipe("sdp", {"form": "block"}),
    "sdp_paper": Recipe("sdp", {"form": "paper"}),
    "convex": Recipe("convex", {}),
    "degree": Recipe("degree", {}),
    "auto": Recipe("auto", {}),
    "auto_unit": Recipe("auto", {"unweighted": True}),
    "whitened": Recipe("whitened", {}),
    "whitened_unit": Recipe("whitened", {"unweighted": True}),
}
# Facts about the network itself, erlib.audit, and the baseline that learns no graph.
OTHER_METHODS = ("describe", "audit", "completion")

# These are part of every run's name. The others appear only where they differ from their default.
_ALWAYS_NAMED = ("network", "method", "fraction", "noise", "seed")


@dataclasses.dataclass(frozen=True)
class Run:
    """The settings of one draw. Equal runs share one stored result."""

    network: str
    method: str  # a key of RECIPES, or one of OTHER_METHODS
    fraction: float = 1  # the share of the pairs of nodes that is measured
    noise: float = 0  # its size, in the sense of `noise_model`
    seed: int = 0
    steps: int | None = None  # the solver's max_iter
    kind: str = "resistance"  # what is measured
    alpha: float | None = None  # for Katz scores, a share of the largest attenuation that converges
    damping: float | None = None  # the chance that PageRank's walk goes on
    noise_model: str = "sd"
    draws: int | None = None  # of an audit
    timed: bool = False  # the workflow gives it the whole machine
    time_limit: float | None = None  # seconds
    memory: bool = False  # also measure the peak memory
    keep_graph: bool = dataclasses.field(default=False, compare=False)  # a figure draws its graph
    without: str | None = None  # a part that is taken out of `whitened`: a key of ablation.PARTS
    picture: bool = False  # also store the coarse picture that `blocks.coarse` makes
    top_k: int | None = None  # each node publishes only a list of this many of its values
    digits: int | None = None  # the significant digits to which the values are rounded
    order_only: bool = False  # the lists give their order, and not their scores
    exclude_neighbors: bool = False  # the lists are recommendations
    ranked_by: str | None = None  # one of recommenders.RULES, in place of PageRank
    defence: str | None = None  # an audit is of lists under this one of defences.DEFENCES
    strength: float = 0  # of that defence
    embedder: str | None = None  # an audit is of vectors from this embedder of `erlib.embed`
    dimensions: int = 128  # of those vectors
    sweep: bool = True  # an audit also tries its default noise levels
    uses: bool = False  # plant some edges, and also score the result by the module `uses`

    def __post_init__(self) -> None:
        methods = [*RECIPES, *OTHER_METHODS]
        if self.method not in methods:
            raise ValueError(f"unknown method {self.method!r}: choose from {', '.join(methods)}")

    @property
    def fields(self) -> dict[str, Any]:
        """The settings that tell this run from any other."""
        settings = {}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            is_set = field.compare and value != field.default
            if field.name in _ALWAYS_NAMED or is_set:
                settings[field.name] = value
        return settings

    @property
    def name(self) -> str:
        """For example grid/authors,fraction=0.25,noise=0,seed=0,steps=10000."""
        parts = [f"{self.network}/{self.method}"]
        for key, value in self.fields.items():
            if key in ("network", "method"):
                continue
            text = f"{value:.15g}" if isinstance(value, float) else str(value)
            parts.append(f"{key}={text}")
        return ",".join(parts)
