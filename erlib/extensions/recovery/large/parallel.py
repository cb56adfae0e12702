"""Learn the parts of a graph in worker processes, as many at once as cores and memory allow."""

import os
import threading
import time
from typing import Any

import joblib
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from erlib._utils import memory
from erlib.extensions.recovery import finish
from erlib.extensions.recovery.whitened import solver as whitened
from erlib.measurements import Measurements
from erlib.solvers.solution import Monitor, Solution

_WORKER_BYTES = 1e8  # what Python and its libraries take in each worker
_PARENT_CHECK_SECONDS = 1


def learn_parts(
    parts: list[Measurements], options: dict[str, Any], cores: int, bar: tqdm
) -> list[Solution]:
    """Run `whitened` and its `finish` on each part, and return the solutions in their order."""
    cores = _cores_that_memory_allows(parts, cores)

    bar.set_description_str("parts", refresh=False)
    bar.unit = "part"
    bar.reset(len(parts))

    solutions = {}
    jobs = (joblib.delayed(_learn_part)(number, part, options) for number, part in enumerate(parts))
    with joblib.parallel_config("loky", max_nbytes=None, initializer=_end_with_parent):
        workers = min(cores, len(parts))
        pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
        for number, solution in pool(jobs):
            solutions[number] = solution
            bar.update()

    # Idle workers would keep their memory through the join, which needs the most.
    if cores > 1:
        get_reusable_executor(reuse=True).shutdown()
    return [solutions[number] for number in range(len(parts))]


def _cores_that_memory_allows(parts: list[Measurements], cores: int) -> int:
    """Lower `cores` until as many of the largest parts fit at once. Refuse if not even one fits."""
    bytes_needed = [whitened.memory_needed(len(part.nodes), len(part)) for part in parts]
    bytes_needed.sort(reverse=True)
    most_nodes = max(len(part.nodes) for part in parts)
    memory.require(bytes_needed[0], f"learning a part of {most_nodes:,} nodes")

    while cores > 1 and sum(bytes_needed[:cores]) + cores * _WORKER_BYTES > memory.limit():
        cores -= 1
    return cores


def _learn_part(number: int, part: Measurements, options: dict[str, Any]) -> tuple[int, Solution]:
    """Learn one part on one thread. Its number is passed back, since parts end in any order."""
    with threadpool_limits(1):
        options = {**options, "monitor": Monitor()}  # A worker shows no progress of its own.
        solution = whitened.solve(part, **options)
        if finish.applies(part, options):
            # The noise level may be an estimate, and "newton" makes a finer one itself.
            finished = finish.finish(part, {**options, "noise_sd": None}, solution)
            if finished is not None:
                solution = finished
        return number, solution


def _end_with_parent() -> None:
    """Make this worker end with its parent. It would otherwise outlive a killed notebook kernel."""
    threading.Thread(target=_exit_when_orphaned, args=(os.getppid(),), daemon=True).start()


def _exit_when_orphaned(parent_id: int) -> None:
    while os.getppid() == parent_id:
        time.sleep(_PARENT_CHECK_SECONDS)
    os._exit(1)
