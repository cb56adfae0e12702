"""How often the checks raise a false alarm, and how often they let a fault through.

Run `python workflow/benchmarks/checks.py [FIRST_SEED]`. The cases are those of `compendium.faults`.
The checks were tuned on the seeds below 1,700, so the manual reports those from 2,000.
"""

import collections
import sys
import warnings
from typing import NamedTuple

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

import erlib
from compendium import faults

FIRST_SEED = 2000
RIGHT_CASES = 600
CASES_FOR_EACH_FAULT = 15
# Values count as mended if on average they are within this share of the right ones. The factor of
# times is estimated, and from few pairs no more closely than this.
MENDED_WITHIN = 0.35


class Outcome(NamedTuple):
    """What `learn` made of one case."""

    seed: int
    fault: str
    verdict: str  # "passed", "mended", "flagged", or "changed" if the values became wrong ones
    nodes: int
    description: str
    message: str


def try_case(seed: int, fault: str) -> Outcome:
    """Learn from one case, as a user would who knows nothing of its fault."""
    case = faults.draw(seed, fault)
    nodes = len(case.graph)
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = erlib.learn(case.given, progress=False, **case.options)
        except erlib.InputError as error:
            return Outcome(seed, fault, "flagged", nodes, case.description, f"refused: {error}")

    notices = [str(each.message) for each in caught if each.category is erlib.InputNotice]
    if fit.misfit:
        verdict = "flagged"
    elif not any(words in notice for notice in notices for words in ("read so", "left out")):
        verdict = "passed"
    elif fault and not fit.left_out and _are_right(fit.measurements, case):
        verdict = "mended"
    else:
        verdict = "changed"
    return Outcome(seed, fault, verdict, nodes, case.description, " ".join([fit.misfit, *notices]))


def _are_right(read: erlib.Measurements, case: faults.Case) -> bool:
    """Whether the values, as they were read in the end, are near those of the true graph."""
    sources, targets = read.pairs.T
    right_values = case.right_values[sources, targets]
    error = np.abs(read.values - right_values).sum() / right_values.sum()
    return bool(error <= MENDED_WITHIN)


def report(first_seed: int) -> None:
    """Print each case that went wrong, a line for each fault, and the two rates."""
    cases = [(first_seed + i, "") for i in range(RIGHT_CASES)]
    for fault in faults.FAULTS:
        cases += [(first_seed + i, fault) for i in range(CASES_FOR_EACH_FAULT)]
    run = joblib.Parallel(n_jobs=-1)
    outcomes = run(joblib.delayed(try_case)(seed, fault) for seed, fault in cases)

    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    for outcome in outcomes:
        counts[outcome.fault][outcome.verdict] += 1
        wanted = ("mended", "flagged") if outcome.fault else ("passed",)
        if outcome.verdict not in wanted:
            print(f"{outcome.verdict}: {outcome.fault or 'right input'}, seed {outcome.seed}")
            print(f"    {outcome.description}\n    {outcome.message}")

    for fault in faults.FAULTS:
        tally = ", ".join(f"{count} {verdict}" for verdict, count in sorted(counts[fault].items()))
        print(f"{fault}: {tally}")

    alarms = RIGHT_CASES - counts[""]["passed"]
    print(f"false alarms: {alarms} of {RIGHT_CASES} ({alarms / RIGHT_CASES:.1%})")
    faulty = [outcome for outcome in outcomes if outcome.fault]
    print(f"mended or flagged: {_describe_caught(faulty)}")
    for nodes in sorted({outcome.nodes for outcome in faulty}):
        of_this_size = [outcome for outcome in faulty if outcome.nodes == nodes]
        print(f"    on {nodes} nodes: {_describe_caught(of_this_size)}")


def _describe_caught(outcomes: list[Outcome]) -> str:
    caught = sum(outcome.verdict in ("mended", "flagged") for outcome in outcomes)
    return f"{caught} of {len(outcomes)} ({caught / len(outcomes):.1%})"


if __name__ == "__main__":
    report(int(sys.argv[1]) if len(sys.argv) > 1 else FIRST_SEED)
