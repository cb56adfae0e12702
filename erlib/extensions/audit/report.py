"""The result of an audit, as an object, as text and as JSON."""

import dataclasses
import json
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from erlib._utils.linalg import Array

_CAVEAT = (
    "This is a lower bound on leakage, not a guarantee of privacy: a better attack,"
    " or knowledge from elsewhere, can recover more."
)
_JSON_FORMAT = 1
_NOISE_MEANINGS = {
    "sd": "a standard deviation, as a share of the mean value over all pairs",
    "variance": "a variance, as a share of the mean value over all pairs",
    "relative": "relative: each value is multiplied by exp(noise * z), for a standard normal z",
    "vectors": "a standard deviation, as a share of that of the vectors' numbers",
}
_NAME_WIDTH = 30  # of the column that names the attacks, unless one needs more
# The text names this many of the most exposed nodes.
_EXPOSED_NODES_SHOWN = 10
# A density below this percentage is printed with four decimals, where one would show nothing.
_LOW_DENSITY = 0.1


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Audit:
    """The findings of an audit: how many edges a release gives away, at each level of noise.

    It is made by `erlib.audit`. Print it to read the report. All shares are percentages.

    The graph has m edges. A *draw* is one simulated release, and a *guess* is a pair that an
    attacker names as an edge. Results are for the planned noise, unless they have a row for each
    level.

    Attributes
    ----------
    release : str
        The release and the attacker's assumptions, in words.
    edges_learned : ndarray of shape (draws,)
        For each draw, the share of the m edges that are among the best attack's m best guesses.
    ranking_baseline : ndarray of shape (draws,)
        The same share for an attacker who only ranks the pairs by their released values. For an
        embedding, it is the best of the rankings by cosine.
    degree_baseline : ndarray of shape (draws,)
        The same share for an attacker who only ranks the pairs by estimated degrees.
    attacks : dict of ndarray
        The same share for each attack that was tried, by its name. The best comes first.
    edges : int
        The number of edges, m.
    density : float
        The share of all pairs that are edges, which is also what m random guesses would find.
    guesses : ndarray
        The numbers of guesses at which `precision` and `recall` are taken.
    precision : dict of ndarray
        The share of the guesses that are edges, at each number of guesses, as a mean over the
        draws. The keys are "attack" for the best attack, "ranking" and "degree" for the two
        baselines, and "density" for random guessing.
    recall : dict of ndarray
        The share of the edges that are guessed, in the same form as `precision`.
    exposure : dict
        For each node that has edges, the mean share of them that is found. The most exposed node
        comes first.
    fully_exposed : ndarray of shape (draws,)
        For each draw, the share of the nodes with edges that have all of them among the best
        attack's m best guesses.
    noise_levels : ndarray of shape (levels,)
        The planned noise and the levels tried beside it, in rising order.
    leakage : ndarray of shape (levels, draws)
        What `edges_learned` is at each noise level.
    score_error : ndarray of shape (levels, draws)
        The released values' root mean square error, as a share of their true root mean square.
        It is NaN if only an order is released, and for an actual embedding.
    sure_edges : ndarray of shape (levels, draws)
        The most edges that an attack names at a precision of 99% or more.
    usefulness : ndarray of shape (levels, draws) or None
        For top-k lists, the share of the true top k that they hold.
    noise_model : str
        What the noise levels mean, as for `erlib.sample`. For `erlib.embed` it is "vectors".
    planned : int
        The position of the planned noise among the levels.
    notes : tuple of str
        What else the owner should know, such as that the order of an embedding's rows leaks.

    See Also
    --------
    erlib.audit : Make an audit.
    erlib.plots.audit_figure : Draw it.

    Examples
    --------
    >>> import erlib
    >>> import networkx as nx
    >>> result = erlib.audit(nx.cycle_graph(6), fraction=1, draws=1, noise_levels=[])
    >>> result.edges, round(result.density), result.leakage.shape
    (6, 40, (1, 1))
    """

    release: str
    edges_learned: Array
    degree_baseline: Array
    density: float
    guesses: Array
    precision: dict[str, Array]
    recall: dict[str, Array]
    exposure: dict[Hashable, float]
    noise_levels: Array
    leakage: Array
    score_error: Array
    # The defaults let a report that was stored without these fields be read back.
    ranking_baseline: Array | None = None
    attacks: dict[str, Array] = dataclasses.field(default_factory=dict)
    edges: int = 0
    sure_edges: Array | None = None
    usefulness: Array | None = None
    noise_model: str = "sd"
    planned: int = 0
    fully_exposed: Array | None = None
    notes: tuple[str, ...] = ()

    def to_json(self) -> str:
        """Return the findings as JSON text.

        Use it to store an audit, or to hand it to another program.

        Returns
        -------
        str
            A JSON object with a key for each attribute, and with "format", the version of this
            layout, and "caveat". Arrays become lists, numbers that are not finite become null, and
            `exposure` becomes a list of [node, share]. `notes` is left out if there are none.

        See Also
        --------
        erlib.audit : Make an audit.

        Examples
        --------
        >>> import json
        >>> import erlib
        >>> import networkx as nx
        >>> result = erlib.audit(nx.cycle_graph(6), fraction=1, draws=1, noise_levels=[])
        >>> json.loads(result.to_json())["edges"]
        6
        """
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        fields["exposure"] = list(self.exposure.items())
        if self.fully_exposed is None:  # A report from before that field keeps its very text.
            del fields["fully_exposed"]
        if not self.notes:
            del fields["notes"]
        fields["caveat"] = _CAVEAT
        document = {"format": _JSON_FORMAT, **_to_json_types(fields)}
        return json.dumps(document, default=str, allow_nan=False)

    def __str__(self) -> str:
        sections = [
            [_headline(self), *(f"Note: {note}." for note in self.notes)],
            [self.release],
            _summary_lines(self),
            _precision_lines(self),
            _exposure_lines(self),
            _noise_lines(self),
            [_CAVEAT],
        ]
        return "\n\n".join("\n".join(lines) for lines in sections)

    __repr__ = __str__


def _headline(audit: Audit) -> str:
    """Say in one sentence what leaks."""
    sentence = (
        f"This release gives away at least {_whole_percent(audit.edges_learned)} of the edges"
    )
    if audit.fully_exposed is not None:
        sentence += f", and every edge of {_whole_percent(audit.fully_exposed)} of the nodes"
    return f"{sentence}."


def _whole_percent(percentages: Array) -> str:
    """Round the mean down, as it is a lower bound. Below 10% it keeps a decimal."""
    mean = round(float(np.mean(percentages)), 6)  # Round-off must not turn 100 into 99.
    if mean < 10:
        return f"{math.floor(10 * mean) / 10:g}%"
    return f"{math.floor(mean)}%"


def _summary_lines(audit: Audit) -> list[str]:
    """Say how much each attack recovers at the planned noise."""
    draws = len(audit.edges_learned)
    lines = [f"Edges recovered:  {_mean_and_sd(audit.edges_learned)} over {draws} draw(s)"]

    attacks = audit.attacks
    if not attacks:
        attacks = {"degree baseline": audit.degree_baseline}
    width = max(_NAME_WIDTH, 1 + max(map(len, attacks)))
    for name, shares in attacks.items():
        lines.append(f"  {name:{width}}{_mean_and_sd(np.array(shares))}")
    decimals = 1 if audit.density >= _LOW_DENSITY else 4
    lines.append(f"  {'guessing':{width}}{audit.density:.{decimals}f}%")

    if audit.sure_edges is not None:
        sure_edges = audit.sure_edges[audit.planned].mean()
        lines.append(f"Named at 99% precision: {sure_edges:,.0f} of {audit.edges:,} edges")
    if audit.usefulness is not None:
        usefulness = _mean_and_sd(audit.usefulness[audit.planned])
        lines.append(f"Usefulness: the lists hold {usefulness} of the true top k")
    return lines


def _precision_lines(audit: Audit) -> list[str]:
    """Tabulate precision and recall, with a row for each number of guesses."""
    lines = ["Precision / recall, in %", _table_row(["pairs named", *audit.precision])]
    for i, count in enumerate(audit.guesses):
        cells = [f"{count}"]
        for name in audit.precision:
            cells.append(f"{audit.precision[name][i]:8.1f} /{audit.recall[name][i]:6.1f}")
        lines.append(_table_row(cells))
    return lines


def _exposure_lines(audit: Audit) -> list[str]:
    lines = []
    if audit.fully_exposed is not None:
        lines.append(f"Nodes with every edge found: {_mean_and_sd(audit.fully_exposed)}")
    lines.append("Most exposed nodes (share of their edges found)")
    for node, share in list(audit.exposure.items())[:_EXPOSED_NODES_SHOWN]:
        lines.append(f"  {_on_one_line(node)}: {share:.0f}%")
    return lines


def _on_one_line(node: Hashable) -> str:
    """Quote a label that holds a line break or the like, so that it cannot pose as a line."""
    label = str(node)
    return label if label.isprintable() else repr(label)


def _noise_lines(audit: Audit) -> list[str]:
    """Tabulate what the noise costs and what it protects, with a row for each level."""
    columns = {"noise": [f"{level:g}" for level in audit.noise_levels]}
    if np.isfinite(audit.score_error).all():
        columns["score error"] = [f"{errors.mean():.1f}%" for errors in audit.score_error]
    if audit.usefulness is not None:
        columns["usefulness"] = [f"{shares.mean():.1f}%" for shares in audit.usefulness]
    if audit.sure_edges is not None:
        columns["named at 99%"] = [f"{counts.mean():,.0f}" for counts in audit.sure_edges]

    lines = [f"{_table_row(list(columns))}   edges recovered"]
    if audit.noise_levels.any():
        lines.insert(0, f"The noise is {_NOISE_MEANINGS[audit.noise_model]}")
    for *cells, leakage in zip(*columns.values(), audit.leakage, strict=True):
        lines.append(f"{_table_row(cells)}   {_mean_and_sd(leakage)}")
    return lines


def _table_row(cells: list[str]) -> str:
    """Align the cells to the right of their columns."""
    return f"{cells[0]:>11}" + "".join(f"{cell:>16}" for cell in cells[1:])


def _mean_and_sd(percentages: Array) -> str:
    text = f"{percentages.mean():.1f}%"
    if len(percentages) > 1:
        text += f" (sd {percentages.std(ddof=1):.1f})"
    return text


def _to_json_types(value: Any) -> Any:
    """Turn arrays into lists, and numbers that are not finite into None, at any depth."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_to_json_types(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value
