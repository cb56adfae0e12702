"""What methods, metrics and networks are called, so that all figures and tables agree."""

from typing import NamedTuple


class Look(NamedTuple):
    """How a method is shown. The fields are keywords of Matplotlib's `plot`."""

    label: str
    color: str
    marker: str


METHODS = {
    "published": Look("published", "#000000", "|"),
    "authors": Look("authors' method", "#D55E00", "s"),
    "authors_blocks": Look("authors' method in blocks", "#8C3B00", "P"),
    "paper_start": Look("authors' method, paper's start", "#F0B400", "d"),
    "faster": Look("faster descent", "#009E73", "v"),
    "convex": Look("convex relaxation", "#CC79A7", "X"),
    "degree": Look("degree baseline", "#777777", "^"),
    "completion": Look("matrix completion", "#882255", "<"),
    "auto": Look("erlib", "#56B4E9", "D"),
    "auto_unit": Look("erlib, unit weights", "#0072B2", "o"),
    "newton": Look("newton", "#B8860B", "*"),
    "whitened": Look("whitened", "#9A93D6", "p"),
    "whitened_unit": Look("whitened, unit weights", "#332288", "h"),
}
METRICS = {
    "edges_learned": "edges learned",
    "generalization": "generalization error",
    "objective": "objective",
}

# Titles that do not follow from a name: by its part before any hyphen, and by the whole name.
_FAMILY_TITLES = {"knn": "k-NN", "knn_apart": "k-NN apart", "les_miserables": "Les Misérables"}
_TITLES = {
    "celegans_metabolic": "C. elegans",
    "polblogs": "Political blogs",
    "power": "Power grid",
    "PGPgiantcompo": "PGP",
    "astro-ph": "Astrophysicists",
}


def label(method: str) -> str:
    """Return a method's name as a reader sees it, such as "degree baseline" for degree."""
    return METHODS[method].label


def title(network: str) -> str:
    """Return a network's name as a reader sees it, such as "FB Small A" for fb_small_a."""
    if network in _TITLES:
        return _TITLES[network]
    family, *details = network.split("-")
    return " ".join([_family_title(family), *details])


def _family_title(family: str) -> str:
    if family in _FAMILY_TITLES:
        return _FAMILY_TITLES[family]
    words = family.replace("_", " ")
    if words.startswith("fb "):
        return "FB " + words.removeprefix("fb ").title()
    return words.capitalize()
