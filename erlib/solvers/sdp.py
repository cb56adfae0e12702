"""Problem 3 as a semidefinite program, which is Problem 4 (Section 4.3), solved through cvxpy.

Problem 3 asks for the lightest graph in which no measured resistance rbar is exceeded:

    minimise tr L(w) over w >= 0,    subject to    b' L(w)^+ b <= rbar for each measured pair,

where L(w) is the Laplacian of the weights and b = e_u - e_v. The steps are:

1. Replace L by M = L + J/n, where J is the matrix of ones. M gives the same resistances. L is
   always singular, so with L the matrices of step 2 could never be positive definite, and solvers
   rely on there being a point at which they are.
2. Write the bounds as semidefinite constraints. By the Schur complement, [[M, B], [B', Z]] is
   positive semidefinite exactly if Z - B' M^-1 B is. There are two forms.
   "paper" is Problem 4: [[M, b], [b', rbar]] is positive semidefinite for each pair.
   "block" has only one such constraint: [[M, I], [I, Y]] is positive semidefinite, which says that
   the new variable Y is at least M^-1. Then b' Y b <= rbar is linear.
3. Hand the program to MOSEK, Clarabel or SCS.
4. Scale the weights so that the tightest bound holds exactly.

References
----------
Hoskins, Musco, Musco and Tsourakakis, "Learning Networks from Random Walk-Based Node
Similarities", arXiv:1801.07386, Problems 3 and 4. Steps 1 and 4 and the block form are not in the
paper.
"""

import dataclasses
import functools
import warnings
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from erlib._utils import memory
from erlib._utils.errors import InputError, check_choice, import_optional
from erlib._utils.graphs import Pairs, node_columns
from erlib._utils.linalg import Array
from erlib.measurements import Measurements, measured_pairs, predicted_values, require_values
from erlib.solvers.solution import Solution


@dataclasses.dataclass(frozen=True)
class Settings:
    """The constants with which a backend is chosen and run."""

    # Clarabel keeps a dense Hessian for each semidefinite constraint, at this many bytes an entry.
    clarabel_bytes_per_entry: int = 60
    # Where Clarabel would need this many bytes or more, SCS is the faster of the two.
    clarabel_max_bytes: float = 5e8
    # The other backends are taken to need this many bytes for each entry of a constraint's matrix.
    other_bytes_per_entry: int = 1000
    # The accuracy that SCS is asked for, and the most iterations that it may take.
    scs_tolerance: float = 1e-7
    scs_max_iter: int = 200_000


SETTINGS = Settings()

_SCS_INTERRUPTED = -5  # the status with which SCS reports Ctrl-C


def solve(
    measurements: Measurements, *, form: str = "block", backend: str | None = None
) -> Solution:
    """Find the graph of least total weight whose resistances are at most the measured ones.

    This is the paper's convex relaxation, so it has no false minima. For the Laplacian L, the
    graph's resistances r and the measured ones rbar, the problem is::

        minimise tr L(w) over w >= 0,    subject to r(w) <= rbar for each measured pair

    It is solved as a semidefinite program, which is Problem 4, and needs the ``sdp`` extra. Use it
    on small graphs. The method "convex" of `erlib.learn` solves the same problem on larger ones.

    Parameters
    ----------
    measurements : Measurements
        Positive resistances, which link all the nodes.
    form : {"block", "paper"}, default "block"
        How the constraints are written. The form "block" has one semidefinite constraint, and
        "paper" has one for each measured pair. Both have the same optimum.
    backend : {"mosek", "clarabel", "scs"} or None, default None
        The solver that cvxpy calls. MOSEK needs a licence. Clarabel is an interior-point method,
        and needs much memory. SCS is a first-order method, and needs little. None takes MOSEK if it
        works, and otherwise Clarabel on small problems and SCS on larger ones.

    Returns
    -------
    Solution
        An object whose ``weights`` are the adjacency matrix, in the order of the measurements'
        nodes, and whose ``convergence_message`` is empty if the solver converged.

    Raises
    ------
    InputError
        If the values are not positive resistances, or the backend fails or lacks memory.
    ImportError
        If cvxpy is not installed.

    See Also
    --------
    erlib.learn : Run this solver with checks, as the method "sdp".

    Examples
    --------
    >>> import erlib
    >>> measurements = erlib.Measurements("abc", [(0, 1), (1, 2), (0, 2)], [1.0, 1.0, 1.0])
    >>> erlib.solvers.sdp.solve(measurements).weights[0].round(2).tolist()
    [0.0, 0.67, 0.67]
    """
    require_values(measurements)
    if measurements.kind != "resistance":
        raise InputError(f"the method 'sdp' needs resistances, not the kind {measurements.kind!r}")
    if measurements.values.min() <= 0:
        raise InputError("the method 'sdp' needs positive resistances; leave the others out")
    check_choice("form", form, ("block", "paper"))

    cp = _cvxpy()
    n = len(measurements.nodes)
    if form == "block":
        solver_name = _choose_solver(backend, constraint_count=1, matrix_size=2 * n)
    else:
        solver_name = _choose_solver(backend, constraint_count=len(measurements), matrix_size=n + 1)

    # The program is written in a unit in which the median resistance is 1.
    unit = np.median(measurements.values)
    edges = Pairs.of(n)
    problem, weights = _program(
        edges, measured_pairs(measurements), measurements.values / unit, form
    )

    _run_solver(problem, solver_name)
    status_message = f"{solver_name} ended with the status {problem.status!r}"
    if weights.value is None:
        raise InputError(f"{status_message}; try the method 'convex'")

    # Multiplying all weights by a factor divides all resistances by it.
    adjacency = edges.adjacency(np.maximum(weights.value, 0) / unit)
    adjacency *= (predicted_values(measurements, adjacency) / measurements.values).max()

    convergence_message = "" if problem.status == cp.OPTIMAL else status_message
    return Solution(adjacency, convergence_message, notes=(f"solved by {solver_name}",))


# The program


def _program(edges: Pairs, pairs: Pairs, targets: Array, form: str) -> tuple[Any, Any]:
    """Return the cvxpy problem that bounds the resistances of `pairs`, and its variable w."""
    cp = _cvxpy()
    n = edges.n
    weights = cp.Variable(len(edges), nonneg=True)
    laplacian = cp.reshape(_laplacian_operator(edges) @ weights, (n, n), order="C")
    shifted_laplacian = laplacian + 1 / n

    if form == "block":
        constraints = _block_constraints(shifted_laplacian, pairs, targets)
    else:
        constraints = _paper_constraints(shifted_laplacian, pairs, targets)

    trace = 2 * cp.sum(weights)
    return cp.Problem(cp.Minimize(trace), constraints), weights


def _laplacian_operator(edges: Pairs) -> sparse.csr_array:
    """Return the sparse matrix that maps the weights to their Laplacian, flattened by rows."""
    n = edges.n
    u = edges.rows
    v = edges.columns

    # The weight of (u, v) is added to L_uu and L_vv, and subtracted from L_uv and L_vu.
    laplacian_entries = np.concatenate([u * n + u, v * n + v, u * n + v, v * n + u])
    signs = np.repeat([1.0, 1.0, -1.0, -1.0], len(edges))
    edge_numbers = np.tile(np.arange(len(edges)), 4)
    return sparse.csr_array((signs, (laplacian_entries, edge_numbers)))


def _paper_constraints(shifted_laplacian: Any, pairs: Pairs, targets: Array) -> list[Any]:
    """Return Problem 4's constraints: [[M, b], [b', rbar]] is semidefinite for each pair."""
    cp = _cvxpy()
    ones = np.ones((len(pairs), 1))
    incidence = node_columns(pairs, ones, -ones).toarray()

    constraints = []
    for b, target in zip(incidence, targets, strict=True):
        matrix = cp.bmat([[shifted_laplacian, b[:, None]], [b[None, :], np.array([[target]])]])
        constraints.append(matrix >> 0)  # cvxpy's notation for "is positive semidefinite"
    return constraints


def _block_constraints(shifted_laplacian: Any, pairs: Pairs, targets: Array) -> list[Any]:
    """Return the constraints that [[M, I], [I, Y]] is semidefinite and that b' Y b <= rbar."""
    cp = _cvxpy()
    identity = np.eye(pairs.n)
    inverse_bound = cp.Variable((pairs.n, pairs.n), symmetric=True)  # Y
    matrix = cp.bmat([[shifted_laplacian, identity], [identity, inverse_bound]])

    u = pairs.rows
    v = pairs.columns
    diagonal = cp.diag(inverse_bound)
    resistance_bounds = diagonal[u] + diagonal[v] - 2 * inverse_bound[u, v]
    return [matrix >> 0, resistance_bounds <= targets]


# The backends


def _cvxpy() -> ModuleType:
    """Import cvxpy, which is optional, and so is loaded only when it is needed."""
    return import_optional("cvxpy", "sdp")


def _choose_solver(backend: str | None, constraint_count: int, matrix_size: int) -> str:
    """Return cvxpy's name for the backend, once it is known to work and to fit in memory.

    The program has `constraint_count` semidefinite constraints, with `matrix_size` rows each.
    """
    triangle_entries = matrix_size * (matrix_size + 1) / 2
    clarabel_bytes = SETTINGS.clarabel_bytes_per_entry * constraint_count * triangle_entries**2
    other_bytes = SETTINGS.other_bytes_per_entry * constraint_count * matrix_size**2

    if backend is None:
        if _mosek_works():
            backend = "mosek"
        elif clarabel_bytes < SETTINGS.clarabel_max_bytes:
            backend = "clarabel"
        else:
            backend = "scs"

    check_choice("backend", backend, ("mosek", "clarabel", "scs"))
    if backend == "mosek" and not _mosek_works():
        raise InputError(
            "MOSEK is not installed or has no licence; use the backend 'clarabel' or 'scs'"
        )
    needed_bytes = clarabel_bytes if backend == "clarabel" else other_bytes
    memory.require(needed_bytes, f"this SDP in {backend}")
    return backend.upper()


@functools.cache
def _mosek_works() -> bool:
    """Try MOSEK on a tiny problem, because cvxpy lists it whether or not it is licensed."""
    cp = _cvxpy()
    if "MOSEK" not in cp.installed_solvers():
        return False

    x = cp.Variable()
    try:
        cp.Problem(cp.Minimize(x), [x >= 1]).solve(solver="MOSEK")
    except Exception:  # mosek.Error is not a SolverError
        return False
    return True


def _run_solver(problem: Any, solver_name: str) -> None:
    """Solve the cvxpy problem, which stores the status and the variables' values in it.

    SCS catches Ctrl-C itself, and `problem.solve` would report that as a failure. So this takes the
    three steps of that method one by one, and looks at the raw result in between.
    """
    cp = _cvxpy()
    options: dict[str, Any] = {}
    if solver_name == "SCS":
        options = {"eps": SETTINGS.scs_tolerance, "max_iters": SETTINGS.scs_max_iter}

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an inaccurate result shows in the status
        try:
            data, chain, inverse_data = problem.get_problem_data(solver_name, solver_opts=options)
            raw_result = chain.solve_via_data(problem, data, solver_opts=options)
            if solver_name == "SCS" and raw_result["info"]["status_val"] == _SCS_INTERRUPTED:
                raise KeyboardInterrupt
            problem.unpack_results(raw_result, chain, inverse_data)
        except cp.SolverError as error:
            raise InputError(
                f"{solver_name} failed on this problem; try the method 'convex'"
            ) from error
