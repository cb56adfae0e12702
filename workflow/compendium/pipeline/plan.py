"""What the workflow has to do: its targets, their notebooks, and the runs in batches.

Snakemake cannot see a single run, since a run's file may lie under any digest of the code. It sees
a *stamp* for each batch instead: an empty file that says that all the batch's runs are there.
Likewise it sees a *listing* for each notebook: a file with the checksums of all that it wrote.
"""

import collections
import functools
import hashlib
import sys
from pathlib import Path
from typing import Any

import yaml

from compendium import networks, store
from compendium.grids import by_size
from compendium.pipeline import jobs
from compendium.runs import Run

_LARGE_GRAPHS = "25_large_graphs"
_SWEEP = "22_fraction_and_noise"
# The same notebook again, on every configured network below a size.
_LONG_SWEEP = "22_fraction_and_noise_long"
_LONG_SWEEP_BELOW = 400  # nodes

# Pairs of (from this many nodes, runs in a batch). Starting Python costs as much as a small run.
_RUNS_IN_A_BATCH = ((0, 16), (100, 8), (400, 2), (1000, 1))
# A run on a network of this many nodes can take minutes.
_LARGE_FROM = 1000


def typed(value: Any) -> Any:
    """A value of the configuration. Snakemake leaves the numbers in a --config list as strings."""
    if not isinstance(value, list):
        return value
    return [yaml.safe_load(item) if isinstance(item, str) else typed(item) for item in value]


class Plan:
    """The work that one configuration asks for."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.results = Path(config["results"])
        notebooks = jobs.notebooks()
        self.jobs = {name: jobs.job(name, config) for name in notebooks}

        small = [name for name in config["networks"] if networks.size(name) < _LONG_SWEEP_BELOW]
        self.jobs[_LONG_SWEEP] = jobs.job(_SWEEP, {**config, "sweep_networks": small})

        self.targets = {
            "all": notebooks,
            # The notebooks 03 to 12 reproduce the paper.
            "paper": [name for name in notebooks if "03" <= name[:2] <= "12"],
            "combined": [_LARGE_GRAPHS],
            "sweeps": [_LONG_SWEEP],
        }

    @functools.cached_property
    def batches(self) -> dict[str, list[Run]]:
        """The runs that can be computed here, by the name of their batch.

        A batch holds one method on one network, so an edit of one method reruns no other.
        """
        batches = {}
        for group in self._groups():
            first = group[0]
            if first.method == "degree":  # it takes milliseconds
                size = len(group)
            else:
                size = by_size(_RUNS_IN_A_BATCH, first.network)
            for start in range(0, len(group), size):
                batch = group[start : start + size]
                batches[_name_of(batch)] = batch
        return batches

    def _groups(self) -> list[list[Run]]:
        """Each run once, among the like runs of the first notebook that wants it.

        The paper's notebooks come first, so that the target `paper` computes no run of another.
        """
        paper = self.targets["paper"]
        others = [name for name in self.jobs if name not in paper]
        is_present = functools.cache(networks.present)

        groups = collections.defaultdict(list)
        taken = set()
        for name in [*paper, *others]:
            for run in self.jobs[name].runs:
                if run not in taken and is_present(run.network):
                    taken.add(run)
                    groups[name, run.network, run.method, run.timed].append(run)
        return list(groups.values())

    def stamps(self, name: str) -> list[str]:
        """The files that say that a job's runs are computed."""
        batches = {self._batch_of[run] for run in self.jobs[name].runs if run in self._batch_of}
        return [f"{self.results}/batches/{batch}" for batch in sorted(batches)]

    @functools.cached_property
    def _batch_of(self) -> dict[Run, str]:
        return {run: batch for batch, runs in self.batches.items() for run in runs}

    def differences(self) -> list[str]:
        """The parameters that are not those of the committed results."""
        recorded = jobs.recorded()
        differing = []
        for name in jobs.notebooks():
            committed = recorded.get(name, {})
            for key, value in self.jobs[name].parameters.items():
                if key not in committed or committed[key] != value:
                    differing.append(key)
        return list(dict.fromkeys(differing))

    def update_stamps(self) -> None:
        """Stamp exactly the batches whose results are all there and belong to the working tree."""
        valid = store.local(self.results, self._batch_of)
        outdated: collections.Counter[str] = collections.Counter()
        for batch, runs in self.batches.items():
            stamp = self.results / "batches" / batch
            absent = [run for run in runs if run not in valid]
            if not absent:
                if not stamp.exists():
                    stamp.parent.mkdir(parents=True, exist_ok=True)
                    stamp.touch()
                continue

            for run in absent:
                if any(self.results.glob(f"runs/*/{run.name}.json")):
                    outdated[run.method] += 1
                elif stamp.exists():
                    _tell(f"{store.path(self.results, run)} is missing, and will be made again.")
            stamp.unlink(missing_ok=True)

        if outdated:
            counts = ", ".join(f"{count} of {name}" for name, count in sorted(outdated.items()))
            _tell(f"Stored runs that are outdated by a change of code or libraries: {counts}.")

    def forget_publishing(self) -> None:
        """Have a one-notebook target copy its files again, in case one was deleted or altered."""
        for stamp in self.results.glob("published/*"):
            stamp.unlink(missing_ok=True)

    def forget_damaged_outputs(self) -> None:
        """Remove each listing whose files are gone or altered, so that its notebook runs again."""
        for listing in self.results.glob("outputs/*.sha256"):
            lines = listing.read_text(errors="replace").splitlines()
            if not lines:
                _tell(f"{listing} is missing or corrupt, and will be made again.")
                listing.unlink()
            for line in lines:
                checksum, _, name = line.partition("  ")
                file = self.results / name
                if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != checksum:
                    _tell(f"{file} is missing or corrupt, and will be made again.")
                    listing.unlink(missing_ok=True)


def _name_of(batch: list[Run]) -> str:
    """A batch's name, such as untimed/grid/authors-0123456789.

    The first word selects the Snakefile's rule, and with it how early the batch is started.
    """
    first = batch[0]
    if first.timed:
        queue = "timed"
    elif networks.size(first.network) >= _LARGE_FROM:
        queue = "large"
    else:
        queue = "untimed"
    digest = hashlib.sha256(repr([run.name for run in batch]).encode()).hexdigest()
    return f"{queue}/{first.network}/{first.method}-{digest[:10]}"


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
