"""Say which methods' committed results still belong to the working tree: `make verify`.

    python -m compendium.fingerprints.verify [COMMIT]

With a commit, it says instead whether anything computes other numbers than it did at that commit.
The exit status is 1 if something differs.
"""

import collections
import dataclasses
import sys

import joblib

import erlib
from compendium import ablation, networks, provenance, store
from compendium.fingerprints import origins, probes, probing, sources, spot_check
from compendium.fingerprints.sources import WORKING_TREE, Source
from compendium.paths import ROOT
from compendium.runs import RECIPES, Run

_NUMBERS_SHOWN = 12
_FOR_RESISTANCES_ONLY = ("convex", "sdp_block", "sdp_paper", "paper_start")


@dataclasses.dataclass
class Verdict:
    """What was found about the committed runs of one method."""

    runs: int = 0
    compared: int = 0  # runs whose code was found, and probed beside the working tree
    outdated: int = 0  # those of them on which the probes differ
    recomputed: int = 0  # runs of the spot check
    causes: list[str] = dataclasses.field(default_factory=list)  # why results are outdated

    def __str__(self) -> str:
        if self.outdated:
            return f"OUTDATED: {self.outdated} of them"
        if self.causes:
            return "OUTDATED: a run that was computed again differs"
        if self.compared == self.runs:
            return "belong to the working tree"
        if self.recomputed:
            return f"pass the spot check of {self.recomputed}, but their code was not found"
        return "NOT CHECKED: their code was not found, and none can be computed again here"


def verify_committed() -> bool:
    """Report on the committed results of each method, and return whether none is outdated."""
    results = store.all_committed()
    verdicts: dict[str, Verdict] = collections.defaultdict(Verdict)
    by_origin = collections.defaultdict(list)
    for run, stored in results.items():
        verdicts[run.method].runs += 1
        by_origin[origins.origin_of(stored)].append(stored)

    notes = []
    agreements = {}
    for origin, group in by_origin.items():
        source = origins.find_source(group)
        if origin is None or source is None:
            notes.append(_note_on_missing_code(group))
            continue
        agreements[origin] = _compare(source, group, verdicts)
        notes += _notes_on_numbers(source)
    _spot_check(results, verdicts)
    notes += _notes_on_libraries(results)

    for method, verdict in sorted(verdicts.items()):
        print(f"{method:<15}{verdict.runs:>5} run(s)  {verdict}")
        for cause in dict.fromkeys(verdict.causes):
            print(f"    {cause}")
    for note in notes:
        print(f"\n{note}")

    if any(verdict.causes for verdict in verdicts.values()):
        origins.forget_agreements()
        print("\n`make figures` renews the outdated results.")
        return False
    if agreements and origins.record_agreements(agreements):
        print(f"\nRecorded in {origins.VERIFIED.relative_to(ROOT)}. Commit it with the code.")
    return True


def _compare(source: Source, results: list[store.Stored], verdicts: dict[str, Verdict]) -> set[str]:
    """Probe the code that made these results, add to the verdicts, and return the equal topics."""
    topics = {topic for stored in results for topic in origins.topics_of(stored)}
    differing = probing.differing_topics(source, topics)
    for stored in results:
        verdict = verdicts[stored["run"]["method"]]
        verdict.compared += 1
        affected = sorted(origins.topics_of(stored).intersection(differing))
        if affected:
            verdict.outdated += 1
            verdict.causes.append(f"{affected[0]}: {differing[affected[0]]}")
    return topics.difference(differing)


def _spot_check(results: dict[Run, store.Stored], verdicts: dict[str, Verdict]) -> None:
    """Compute the cheap runs again, for each method that is not yet known to be outdated."""
    runs = [
        run
        for run in spot_check.RUNS
        if run in results and networks.present(run.network) and not verdicts[run.method].outdated
    ]
    findings = joblib.Parallel(n_jobs=-1)(map(joblib.delayed(spot_check.disagreements), runs))
    for run, disagreements in zip(runs, findings, strict=True):
        verdicts[run.method].recomputed += 1
        verdicts[run.method].causes += [f"{run.name}: {text}" for text in disagreements]


def _note_on_missing_code(results: list[store.Stored]) -> str:
    commits = sorted({str(stored["provenance"]["commit"]) for stored in results})
    note = (
        f"The code that made {len(results):,} run(s), at {' and '.join(commits)}, is not in this"
        " copy's history, so it was not probed. In a shallow clone, run `git fetch --unshallow`."
    )
    if all(origins.is_verified(stored) for stored in results):
        note += f" {origins.VERIFIED.relative_to(ROOT)} records that it agrees with this very code."
    return note


def _notes_on_numbers(source: Source) -> list[str]:
    """A note on the numbers that are written in only one of `source` and the working tree.

    A probe is small, so it cannot see a changed threshold that only a large run reaches.
    """
    earlier = source.numbers()
    now = WORKING_TREE.numbers()
    changes = []
    for verb, numbers in (("gone", earlier - now), ("new", now - earlier)):
        if len(numbers) > _NUMBERS_SHOWN:
            changes.append(f"{len(numbers)} {verb}")
        elif numbers:
            changes.append(f"{verb}: {', '.join(f'{number:g}' for number in sorted(numbers))}")
    if not changes:
        return []
    return [
        f"Numbers that are written in the code have changed ({'; '.join(changes)}). The probes and"
        " the spot check are small: if one is a limit that only a large graph reaches, compute such"
        " a run again. docs/workflow.md says how."
    ]


def _notes_on_libraries(results: dict[Run, store.Stored]) -> list[str]:
    changes = provenance.changed_libraries_of_any(results)
    if not changes:
        return []
    return [
        f"The committed results were made with other libraries: {', '.join(changes)}."
        " Only the spot check can see what that changes."
    ]


def verify_against(commit: str) -> bool:
    """Report each topic that differs from the commit's, and return whether there is none."""
    source = sources.from_commit(commit)
    if source is None:
        raise erlib.InputError(f"git does not have the commit {commit!r}")
    topics = all_topics()
    differing = probing.differing_topics(source, topics)
    for topic, reason in sorted(differing.items()):
        print(f"{topic}: {reason}")
    print(f"{len(topics) - len(differing)} of {len(topics)} fingerprints equal those of {commit}.")
    return not differing


def all_topics() -> set[str]:
    """The topics of every method, measure, part and committed run, and those that no run uses."""
    topics = set(probes.EXTRAS)
    topics.update(f"without {part}" for part in ablation.PARTS)
    for stored in store.all_committed().values():
        topics.update(origins.topics_of(stored))
    for method in (*RECIPES, "audit"):
        measures = ["resistance"] if method in _FOR_RESISTANCES_ONLY else probes.MEASURES
        topics.update(f"{method} on {measure}" for measure in measures)
    return topics


if __name__ == "__main__":
    try:
        agrees = verify_against(sys.argv[1]) if sys.argv[1:] else verify_committed()
    except erlib.InputError as error:
        sys.exit(f"error: {error}")
    sys.exit(0 if agrees else 1)
