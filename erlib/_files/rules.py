"""From a source's entries to one value for each pair: the rules for blanks, zeros and repeats."""

import numpy as np

from erlib._errors import InputError, notice
from erlib._files.table import Entries
from erlib._linalg import Array
from erlib._measures import Measure


def resolve(entries: Entries, measure: Measure, missing: float | None) -> tuple[Array, Array, Array | None]:
    """The pairs, their values and their standard deviations."""
    u, v, values = entries.first, entries.second, entries.values
    keep = ~np.isnan(values) & (values != missing)

    def refuse(faults: Array, message: str) -> None:
        for i in np.flatnonzero(faults & keep)[:1]:
            pair = f"({entries.nodes[u[i]]!r}, {entries.nodes[v[i]]!r})"
            raise InputError(f"{entries.where(i)}: {pair} has the value {values[i]:g}, {message}")

    if entries.is_matrix and not measure.ordered:
        for half, other in ((u > v, u < v), (u < v, u > v)):
            if (half & keep).sum() > 1 and not values[half & keep].any() and values[other & keep].any():
                notice("one triangle of the matrix is all zeros, so only the other is read")
                keep &= ~half
    if measure.distance:
        apart = keep & ((values == -1) | (values == np.inf))
        if (apart & (u != v)).any():
            notice(f"{(apart & (u != v)).sum():,} value(s) of -1 or infinity mean disconnected or not computed")
        keep &= ~apart
    refuse(np.isinf(values), "which is not finite")
    if measure.distance:
        largest = np.abs(values[keep]).max(initial=0)
        refuse((u == v) & (np.abs(values) > 1e-9 * largest), "but a node's distance from itself is 0; check --kind")
        keep &= u != v
        refuse(values == 0, "a short circuit. Merge the two nodes, or give --missing 0 if it means unmeasured")
    if not keep.any():
        raise InputError("no pair has a value")
    if entries.sd is not None:
        refuse(~(np.isfinite(entries.sd) & (entries.sd > 0)), "but no positive standard deviation")
    if (negative := np.flatnonzero(keep & (values < 0))).size:
        notice(
            f"{negative.size:,} negative value(s) are kept as noisy readings, the first on {entries.where(negative[0])}"
        )
    return _combine(entries, np.flatnonzero(keep), measure.ordered)


def _combine(entries: Entries, kept: Array, ordered: bool) -> tuple[Array, Array, Array | None]:
    """Average the readings of each pair, by inverse variance where that is given."""
    u, v, values = entries.first[kept], entries.second[kept], entries.values[kept]
    n = len(entries.nodes)
    keys = u * n + v if ordered else np.minimum(u, v) * n + np.maximum(u, v)
    unique, first, group = np.unique(keys, return_index=True, return_inverse=True)
    sd = None if entries.sd is None else entries.sd[kept]
    trust = np.ones(len(kept)) if sd is None else (sd.min() / sd) ** 2
    total = np.bincount(group, trust)
    deviations = values - values[first][group]
    means = values[first] + np.bincount(group, trust * deviations) / total

    worst = int(np.abs(deviations).argmax())
    if abs(deviations[worst]) > 1e-9 * abs(values[worst]):
        pair = f"({entries.nodes[u[worst]]!r}, {entries.nodes[v[worst]]!r})"
        what = "the matrix is not symmetric" if entries.is_matrix else "some pairs are repeated"
        notice(
            f"{what}, so the readings of each pair are averaged; they differ most for {pair}:"
            f" {values[first[group[worst]]]:g} on {entries.where(kept[first[group[worst]]])}"
            f" and {values[worst]:g} on {entries.where(kept[worst])}"
        )
    elif len(unique) < len(kept) and not entries.is_matrix:
        notice(f"{len(kept) - len(unique):,} repeated reading(s) agree with the first and are combined with it")
    return np.column_stack(np.divmod(unique, n)), means, None if sd is None else sd.min() / np.sqrt(total)
