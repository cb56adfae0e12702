"""Validate the arguments of `learn`, before any work is done."""

from collections.abc import Callable, Hashable
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from erlib._utils.errors import InputError, check_choice, check_count, check_number, notice
from erlib.extensions.recovery import registry
from erlib.extensions.recovery.request import Request
from erlib.extensions.sampling.embedding import EMBEDDING
from erlib.fit import Fit
from erlib.measurements import Measurements, count_missing_pairs

# These options state a fact about the data, so it is no error if a method leaves them unused.
_ASSUMPTIONS = ("unweighted", "noise_sd")


def validate(
    measurements: Measurements,
    method: str,
    *,
    unweighted: bool,
    noise_sd: float | None,
    relative_error: float | None,
    candidates: Any,
    errors: bool,
    hidden_nodes: bool,
    check: bool,
    seed: int,
    callback: Callable[[Fit], object] | None,
    progress: bool,
    options: dict[str, Any],
) -> Request:
    """Raise InputError unless the arguments suit each other and the data, and gather them."""
    if not isinstance(measurements, Measurements):
        raise InputError("learn takes Measurements: make them with sample or read_measurements")
    check_choice("method", method, ("auto", *registry.NAMES))
    _check_stated_noise(measurements, noise_sd, relative_error)

    if hidden_nodes:
        others = _given(
            unweighted=unweighted or None, candidates=candidates, errors=errors or None, **options
        )
        _check_hidden_nodes(measurements, method, list(others))

    if errors and (measurements.kind not in registry.METHODS["newton"].kinds or unweighted):
        raise InputError(
            "standard errors are for resistances or commute times,"
            " without the unweighted assumption"
        )
    if errors and method == "auto":
        method = "newton"

    # A flag that is off, like an option that is None, counts as not given. The `shared` options
    # have fields of their own in the Request, and the method's `own` go into `Request.options`.
    shared = _given(unweighted=unweighted or None, noise_sd=noise_sd, candidates=candidates)
    own = _given(**options, errors=errors or None)
    _check_numbers({**shared, **own}, seed)
    kinds = registry.traits_of(method).kinds
    if kinds and measurements.kind not in kinds:
        needed = "resistances or commute times" if "commute" in kinds else "resistances"
        raise InputError(
            f"the method {method!r} needs {needed}, not the kind {measurements.kind!r}"
        )
    for name in [*shared, *own]:
        _check_option_is_taken(method, name)

    return Request(
        method=method,
        unweighted=unweighted,
        noise_sd=noise_sd,
        relative_error=relative_error,
        candidates=None if candidates is None else _candidate_matrix(candidates, measurements),
        hidden_nodes=hidden_nodes,
        check=check,
        seed=seed,
        callback=callback,
        progress=progress,
        options=own,
    )


def validate_for_embedding(method: str, seed: int, **other_arguments: Any) -> None:
    """Refuse what the one method for embeddings cannot use. None counts as not given."""
    check_count("seed", seed, 0)
    if method not in ("auto", EMBEDDING):
        raise InputError(f"an embedding has one method, so do not give the method {method!r}")
    unused = list(_given(**other_arguments))
    if unused:
        raise InputError(f"the method for embeddings has no option {unused[0]!r}")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _check_stated_noise(
    measurements: Measurements, noise_sd: float | None, relative_error: float | None
) -> None:
    for name in _given(noise_sd=noise_sd, relative_error=relative_error):
        if measurements.sd is not None:
            raise InputError(f"the measurements carry their own sd, so do not give {name} as well")
        if measurements.order_only:
            raise InputError("an order alone has no scores, so no noise can be stated for them")
    check_number("relative_error", relative_error or 0, 0, 1, below=True)


def _check_hidden_nodes(measurements: Measurements, method: str, other_options: list[str]) -> None:
    """Refuse what the search for a tree with hidden nodes cannot use."""
    if method != "auto":
        raise InputError(
            f"hidden nodes are found by neighbour joining, so do not give the method {method!r}"
        )
    if other_options:
        raise InputError(
            f"hidden nodes are found by neighbour joining, which has no option {other_options[0]!r}"
        )
    if measurements.kind != "resistance":
        message = f"hidden nodes need resistances, not the kind {measurements.kind!r}"
        if measurements.kind == "commute":
            message += (
                ". Commute times are resistances times a constant, so read as resistances they"
                " give the tree up to its scale"
            )
        raise InputError(message)

    missing = count_missing_pairs(measurements)
    if missing:
        u, v = _an_unmeasured_pair(measurements)
        raise InputError(
            f"hidden nodes need a value for every pair, and {missing:,} are unmeasured, such as"
            f" ({u!r}, {v!r}). Measure those, or leave out the nodes that lack values"
        )
    if measurements.values.max() <= 0:
        raise InputError("no pair of distinct nodes has a positive value")


def _an_unmeasured_pair(measurements: Measurements) -> tuple[Hashable, Hashable]:
    """The node with the fewest values, and the first node that it has no value with."""
    nodes = measurements.nodes
    pairs = measurements.pairs
    u = np.bincount(pairs.ravel(), minlength=len(nodes)).argmin()
    partners = np.append(pairs[(pairs == u).any(axis=1)], u)
    v = np.setdiff1d(np.arange(len(nodes)), partners)[0]
    return nodes[u], nodes[v]


def _check_numbers(options: dict[str, Any], seed: int) -> None:
    check_count("seed", seed, 0)
    if "max_iter" in options:
        check_count("max_iter", options["max_iter"])
    for name in ("noise_sd", "tol", "penalty"):
        if name in options:
            check_number(name, options[name])


def _check_option_is_taken(method: str, option: str) -> None:
    """Refuse an option that the method does not take, or give a notice if it is an assumption."""
    if option == "monitor":  # Solvers have this keyword, but only `learn` may fill it.
        raise InputError(f"no method has the option {option!r}")
    if option in _accepted_options(method):
        return

    others = ", ".join(registry.methods_that_take(option))
    if not others:
        raise InputError(f"no method has the option {option!r}")
    if option not in _ASSUMPTIONS:
        raise InputError(f"the method {method!r} has no option {option!r}; it belongs to {others}")
    notice(f"the method {method!r} makes no use of {option}; {others} and auto do")


def _accepted_options(method: str) -> tuple[str, ...]:
    if method == "auto":
        return registry.COMMON_OPTIONS
    row = registry.METHODS[method]
    return (*row.options, *row.private_options)


def _candidate_matrix(candidates: Any, measurements: Measurements) -> sparse.csr_array:
    """The symmetric matrix that is True at each candidate edge. Loops are ignored."""
    position = {node: i for i, node in enumerate(measurements.nodes)}
    try:
        edges = candidates.edges() if isinstance(candidates, nx.Graph) else candidates
        ends = np.array([(position[u], position[v]) for u, v in edges], dtype=int).reshape(-1, 2)
    except KeyError as error:
        raise InputError(
            f"the candidate edges name {error}, which is not one of the measurements' nodes"
        ) from None
    except (TypeError, ValueError):
        raise InputError("candidates must be a networkx graph or a list of node pairs") from None

    n = len(position)
    rows, columns = ends.T
    is_not_loop = rows != columns
    one_way = sparse.csr_array((is_not_loop, (rows, columns)), shape=(n, n))
    return one_way + one_way.T
