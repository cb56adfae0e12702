"""Table 2: the native solver at the paper's three noise levels, and cvxpy within a time limit."""

import multiprocessing
import os

import networkx as nx

import erlib
from compendium.cells import Cell, Run, attempt

SOLVERS = ("convex", "sdp")
TIMED = True
LIMIT = float(os.environ.get("ERLIB_SDP_SECONDS", 20))


def _sdp(seen: erlib.Measurements, graph: nx.Graph, form: str) -> Run:
    record, fit = attempt(seen, graph, "sdp", form=form)
    return record | {"trace": fit.weights.sum(), "status": " ".join(fit.notes)}


def run(cell: Cell, graph: nx.Graph) -> dict[str, Run]:
    runs = {}
    for noise in (0, 0.1, 1):
        record, fit = attempt(cell._replace(noise=noise).sample(graph), graph, "convex")
        runs[f"convex {noise:g}"] = record | {"trace": fit.weights.sum()}
    # The paper's form has a block for each measurement, so it is tried on the smallest problems alone.
    seen = cell.sample(graph)
    for form in ("block", "paper") if len(seen) < 250 else ("block",):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.apply(_sdp, (erlib.sample(nx.cycle_graph(3)), nx.cycle_graph(3), form))  # loads cvxpy
            try:
                runs[form] = pool.apply_async(_sdp, (seen, graph, form)).get(LIMIT)
            except multiprocessing.TimeoutError:
                runs[form] = {"status": f"stopped at {LIMIT:g} s"}
            except erlib.InputError as error:
                runs[form] = {"status": f"refused: {error}"}
    return runs
