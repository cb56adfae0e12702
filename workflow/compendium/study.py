"""A notebook's link to the stored results, and to the folder for its figures and tables."""

import functools
import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

import erlib
from compendium import networks, store, tables
from compendium.fingerprints import origins
from compendium.names import title
from compendium.paths import ROOT
from compendium.pipeline import jobs
from compendium.runs import Run
from erlib import plots
from erlib._utils.progress import progress_bar

# How far a fit that is made live may be from the stored one. Another processor rounds differently,
# and thousands of steps magnify that.
_EDGES_TOLERANCE = 5  # percentage points
_UNIQUE_ANSWER_TOLERANCE = 3e-4  # of the total weight, for a problem with one solution
_DESCENT_TOLERANCE = 1e-4  # of the first steps of gd and cd
_FIRST_STEPS_TOLERANCE = 2e-2  # of the first steps of any other method

# Parameters of which a notebook may use only some values, and the field of a Run that each sets.
_LISTS_OF_SETTINGS = {
    "seeds": "seed",
    "networks": "network",
    "fractions": "fraction",
    "noise": "noise",
    "figure_noise": "noise",
}

_HOW_TO_SUPPLY = "data/README.md says how to supply the data."


class Study:
    """What a notebook uses to load its runs, and to show and save its figures and tables.

    It reads the notebook's parameters from its `namespace`, so that a changed one counts at once.
    Two of them say where files go, and either may be empty:

    - `results` is a results folder, to be used in place of the committed results;
    - `folder` is where figures and tables are saved.
    """

    def __init__(self, notebook: str, namespace: dict[str, Any]) -> None:
        self._notebook = notebook
        self._namespace = namespace
        self._notice = ""  # names the networks that were left out, under each figure and table
        self._committed = functools.cache(store.committed)
        recorded = jobs.recorded().get(notebook, {})
        # The committed value of each parameter. A script may set only some of them.
        self._parameters = {name: recorded[name] for name in recorded if name in namespace}
        self._told = ""  # the last message about changed parameters

        shell = get_ipython()
        if shell:
            shell.run_line_magic("matplotlib", "inline")
            warnings.showwarning = _print_warning
        plt.rcParams.update({**plots.STYLE, "figure.dpi": 100})
        if self._parameters:
            self.has_committed_parameters()  # so that a reader is told at the top of the notebook

    def has_committed_parameters(self) -> bool:
        """Whether the notebook's statements about its results apply. Says once if they do not."""
        message = self._describe_changed_parameters()
        if message and message != self._told:
            print(message)
        self._told = message
        return not message

    def _describe_changed_parameters(self) -> str:
        """Which parameters are not the committed ones and how to go back, or "" if all are."""
        if not self._parameters:
            return "Not checked: data/results/parameters.json does not list this notebook."
        originals = [
            f"    {name} = {value!r}"
            for name, value in self._parameters.items()
            if _as_json(self._namespace[name]) != value
        ]
        if not originals:
            return ""
        lines = [
            "Not checked: the text describes the committed results, which have",
            *originals,
            f"If you save this notebook, `make test` fails. {how_to_go_back(self._notebook)}",
        ]
        return "\n".join(lines)

    def network(self, name: str) -> nx.Graph | None:
        """The graph, or None with a message if it is absent and cannot be downloaded."""
        failure = jobs.fetch([name])
        if failure:
            print(
                f"This cell needs the graph {title(name)}, which is not on this machine.",
                _HOW_TO_SUPPLY,
            )
            return None
        return networks.load(name)

    # Loading runs.

    def load(self, runs: Iterable[Run]) -> pd.DataFrame:
        """A row for each run. A run that is not stored is computed, and kept."""
        runs = list(runs)
        drawn = {run for run in runs if run.keep_graph}
        runs = list(dict.fromkeys(runs))

        self._tell_unused_values(runs)
        found, committed = self._find(runs, drawn)
        runs = self._without_lost_networks(runs, found)
        absent = [run for run in runs if run not in found]
        description = "Computing the runs that are not stored"
        for run in progress_bar(absent, desc=description, unit="run", shown=True):
            found[run] = store.make(self._results, run)

        frame = pd.DataFrame(
            {**vars(run), **found[run]["provenance"], **found[run]["result"]} for run in runs
        )
        frame["run"] = pd.Series(runs, dtype=object)
        print(
            f"{len(frame):,} run(s), {len(absent):,} of them computed now.",
            f"Commit: {_distinct(frame['commit'])}. Processor: {_distinct(frame['cpu'])}.",
        )
        unverified = [run for run in committed & set(runs) if not origins.is_verified(found[run])]
        if unverified:
            print(
                f"The code has changed since {len(unverified):,} of them were made.",
                "`make verify` says whether they still belong to it.",
                'Set results = "results" to recompute them.',
            )
        return frame

    def _tell_unused_values(self, runs: list[Run]) -> None:
        """Name each value of a parameter that is a list, if none of the runs has it."""
        for parameter, field in _LISTS_OF_SETTINGS.items():
            if parameter not in self._parameters:
                continue
            used = {getattr(run, field) for run in runs}
            unused = [str(value) for value in self._namespace[parameter] if value not in used]
            if unused:
                print(f"Of `{parameter}`, no run here uses {', '.join(unused)}.")

    @property
    def _results(self) -> Path:
        return ROOT / (self._namespace.get("results") or "results")

    def _find(self, runs: list[Run], drawn: set[Run]) -> tuple[dict[Run, store.Stored], set[Run]]:
        """The stored results of the runs, and which of them are committed ones.

        Committed results come first. With the parameter `results`, they serve only the networks
        that are absent. The runs in `drawn` need their learned graph, which most of them lack.
        """
        found = {}
        for run in runs:
            if self._namespace.get("results") and networks.present(run.network):
                continue
            stored = self._committed(run.network).get(run)
            if stored and (run not in drawn or "weights" in stored["result"]):
                found[run] = stored
        committed = set(found)
        found |= store.local(self._results, [run for run in runs if run not in committed])
        return found, committed

    def _without_lost_networks(self, runs: list[Run], found: dict[Run, store.Stored]) -> list[Run]:
        """Leave out each *lost* network: one with a run to compute, and no data for it."""
        needed = list(dict.fromkeys(run.network for run in runs if run not in found))
        jobs.fetch(needed)
        lost = [network for network in needed if not networks.present(network)]

        self._notice = ""
        advice = ""
        if lost:
            names = ", ".join(title(network) for network in lost)
            self._notice = (
                f"Left out, with no data and no stored results for these settings: {names}."
            )
            advice = _HOW_TO_SUPPLY
            print(self._notice, advice)

        kept = [run for run in runs if run.network not in lost]
        if not kept:
            raise erlib.InputError(f"there is no run to show. {self._notice} {advice}")
        return kept

    def confirm(self, run: Run, fit: erlib.Fit, score: erlib.Score) -> None:
        """Show a fit that was just made, and check it against the stored result of the same run."""
        print(
            f"{title(run.network)}, {len(fit.measurements):,} values:",
            f"{score.edges_learned:.1f}% of the edges, objective {score.objective:.2g},",
            f"generalization error {score.generalization:.2g}",
        )
        found, _ = self._find([run], drawn=set())
        if run not in found:
            print("No stored run has these settings, so there is nothing to compare it with.")
            return
        result = found[run]["result"]
        claim = f"this agrees with the stored run, which found {result['edges_learned']:.1f}%"
        check(claim, _agrees(fit, score, result))

    # Showing and saving.

    def figure(self, figure: Figure, part: str = "") -> None:
        """Show a figure, and save it if the notebook has a folder."""
        if self._notice:
            figure.text(
                0.5, 0, self._notice, size=7, color="red", ha="center", va="bottom", wrap=True
            )
        for suffix in (".png", ".pdf"):
            path = self._path(part, suffix)
            if path:
                plots.save(figure, path)
        display(figure)
        plt.close(figure)

    def committed_figure(self, part: str = "") -> None:
        """Stand in for a figure that needs absent data, if the settings are the committed ones."""
        name = f"{self._notebook}_{part}" if part else self._notebook
        path = ROOT / f"figures/{self._notebook}/{name}.png"
        if self.has_committed_parameters() and path.exists():
            print("This is the committed figure.")
            display(Image(path.read_bytes()))

    def table(self, frame: pd.DataFrame, caption: str, part: str = "") -> None:
        """Show a table, and save it as CSV, Markdown and LaTeX if the notebook has a folder."""
        caption = f"{caption} {self._notice}".strip()
        text = f"{caption}\n\n{tables.markdown(frame)}\n"
        path = self._path(part, ".csv")
        if path:
            path.write_text(tables.csv(frame), encoding="utf-8")
            path.with_suffix(".md").write_text(text, encoding="utf-8")
            path.with_suffix(".tex").write_text(tables.latex(frame, caption), encoding="utf-8")
        say(text)

    def _path(self, part: str, suffix: str) -> Path | None:
        """Where to save a figure or table, or None if the notebook has no folder."""
        if not self._namespace.get("folder"):
            return None
        folder = Path(self._namespace["folder"])
        folder.mkdir(parents=True, exist_ok=True)

        # A job such as 22_fraction_and_noise_long must not overwrite its notebook's own files.
        name = folder.name if folder.name.startswith(self._notebook) else self._notebook
        if part:
            name = f"{name}_{part}"
        return folder / f"{name}{suffix}"


def how_to_go_back(notebook: str) -> str:
    """What to do after saving a notebook with other parameters or outputs."""
    return f"To undo every edit of it, run\n    git restore 'notebooks/{notebook}.*'"


def say(text: str) -> None:
    """Show Markdown, for sentences whose numbers come from the results."""
    display(Markdown(text))


def check(claim: str, holds: Any) -> None:
    """Assert a statement for every case in `holds`, of which there must be at least one.

    A check that passes shows nothing.
    """
    cases = np.asarray(holds)
    if cases.dtype != bool or not cases.size:
        raise AssertionError(f"there is nothing to check this on: {claim}")
    if not cases.all():
        raise AssertionError(f"not true: {claim}")


def _agrees(fit: erlib.Fit, score: erlib.Score, result: dict[str, Any]) -> bool:
    """Whether a live fit is the stored one, but for another processor's rounding."""
    if fit.method != result["solver"]:
        return False
    if not abs(score.edges_learned - result["edges_learned"]) <= _EDGES_TOLERANCE:
        return False
    if fit.method in ("convex", "degree", "exact"):
        total_weight = fit.weights.sum() / 2
        return np.allclose(total_weight, result["total_weight"], rtol=_UNIQUE_ANSWER_TOLERANCE)

    # Compare the first steps, in which differences of rounding have had little time to grow.
    tolerance = _DESCENT_TOLERANCE if fit.method in ("gd", "cd") else _FIRST_STEPS_TOLERANCE
    return np.allclose(fit.history[:3], result["first_steps"], rtol=tolerance, atol=0)


def _print_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Show a warning without the file and line, which would put a path in the notebook."""
    print(f"{category.__name__}: {message}")


def _as_json(value: Any) -> Any:
    """A parameter as JSON would give it back, so that a range or an array equals a list."""
    return json.loads(json.dumps(value, default=lambda item: np.asarray(item).tolist()))


def _distinct(column: pd.Series) -> str:
    return ", ".join(sorted(set(column.fillna("unknown"))))
