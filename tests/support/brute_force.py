"""The paper's affine problem as one LP over every vertex of the set. It shares no solver code."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

from stockwright.models.robust import Budgets, Network, Problem


def random_problem(seed, subperiods=None, stations=False, opening=True):
    """A small network, often with demand cut at zero and budgets that bind in part."""
    rng = np.random.default_rng(seed)
    sources, sinks = [rng.integers(1, 3)] * 2 if stations else rng.integers(1, 3, size=2)
    links = [(k, k) for k in range(sinks)]
    if not stations:
        links = {(rng.integers(sources), k) for k in range(sinks)}
        links |= {pair for pair in np.ndindex(sources, sinks) if rng.random() < 0.6}
    network = Network(
        rng.uniform(1, 5, sources),
        rng.uniform(0, 3, sources),
        rng.choice([0.5, 4, 30], sinks),
        sorted(links),
        rng.uniform(4, 12, len(links)),
    )
    factors = 1 if subperiods else rng.integers(1, 3)
    periods = sum(subperiods) if subperiods else rng.integers(1, 4 // factors + 1)
    return Problem(
        network,
        rng.uniform(2, 12, (periods, sinks)),
        rng.normal(0, 2.5, (periods, sinks, factors)),
        Budgets(rng.uniform(1, 5), rng.uniform(1, 3), rng.uniform(1, 2)),
        subperiods=subperiods,
        opening_stock=rng.choice([0, 0, 3, 25], sources) * opening,
        opening_backlog=rng.choice([0, 0, 4], sinks) * opening,
        carry_over=bool(rng.integers(2)),
    )


def changed(problem, **changes):
    names = "network mean loadings budgets subperiods opening_stock opening_backlog carry_over"
    return Problem(**{name: getattr(problem, name) for name in names.split()} | changes)


def vertices(problem):
    """Demand [vertex, period, sink] at every corner of the set."""
    ends = np.cumsum(problem.subperiods)[:-1]
    blocks = zip(np.split(problem.mean, ends), np.split(problem.loadings, ends), strict=True)
    corners = [_block_vertices(*block, problem.budgets) for block in blocks]
    return np.array([np.concatenate(path) for path in product(*corners)])


def _block_vertices(mean, loadings, budgets):
    periods, sinks, factors = loadings.shape
    size = periods * factors
    faces = [[*signs, -budgets.total] for signs in product((-1, 1), repeat=size)]
    faces += [[*row, -budgets.per_factor] for row in np.r_[np.eye(size), -np.eye(size)]]
    for t, today in enumerate(np.eye(periods)):
        for signs in product((-1, 1), repeat=factors):
            faces.append([*np.kron(today, signs), -budgets.per_period])
        faces += [[*np.kron(today, -loadings[t, k]), -mean[t, k]] for k in range(sinks)]
    faces = np.array(faces, float)
    faces = faces[faces[:, :-1].any(axis=1)]
    if size == 1:
        limits = -faces[:, 1] / faces[:, 0]
        z = np.array([limits[limits < 0].max(), limits[limits > 0].min()])
    else:
        z = HalfspaceIntersection(faces, np.zeros(size)).intersections
    z = np.unique(z.round(9), axis=0).reshape(-1, periods, factors)
    return (mean + np.einsum("tkf,ptf->ptk", loadings, z)).clip(0)


def best_affine(problem, *, regret=False, affine_flows=False, orders=None, paths=None):
    """The greatest worst-case profit. `orders` [path, period, source] fixes the policy."""
    network, paths = problem.network, vertices(problem) if paths is None else paths
    count, periods, _ = paths.shape
    sources, links = len(network.sources), len(network.revenue)
    leaves = np.eye(sources)[network.link_source].T
    enters = np.eye(len(network.sinks))[network.link_sink].T
    margin = np.where(enters, network.revenue - network.purchase_cost @ leaves, -np.inf).max(axis=1)

    def each_path(matrix):
        return sparse.kron(sparse.eye(count), matrix)

    def so_far(matrix):
        return each_path(np.kron(np.tri(periods), matrix))

    # The unknowns are the worst case, the weights of the orders, and the flows or their weights.
    to_orders = _affine(paths, sources, lag=1)
    to_flows = _affine(paths, links, lag=0) if affine_flows else sparse.eye(count * periods * links)
    first, second = 1 + to_orders.shape[1], to_flows.shape[1]
    s = to_orders @ sparse.eye(first - 1, first + second, k=1)
    x = to_flows @ sparse.eye(second, first + second, k=first)
    fixed = np.zeros((count, periods, sources))
    if orders is not None:
        s, fixed = 0 * s, orders
    supplied = (problem.opening_stock + fixed.cumsum(axis=1)).ravel()
    owed = (problem.opening_backlog + paths.cumsum(axis=1)).ravel()
    stock, backlog = so_far(np.eye(sources)) @ s - so_far(leaves) @ x, -so_far(enters) @ x

    closing = np.eye(periods)[-1][:, None] * problem.carry_over
    per_order = each_path(np.tile(-network.purchase_cost, periods)[None])
    per_flow = each_path(np.tile(network.revenue, periods)[None])
    per_stock = each_path((closing * network.purchase_cost - network.holding_cost).reshape(1, -1))
    per_backlog = each_path((closing * margin - network.penalty_cost).reshape(1, -1))
    profit = per_order @ s + per_flow @ x + per_stock @ stock + per_backlog @ backlog
    certain = per_order @ fixed.ravel() + per_stock @ supplied + per_backlog @ owed
    if regret:
        certain -= (paths.sum(axis=1) + problem.opening_backlog) @ margin
        certain -= network.purchase_cost @ problem.opening_stock
    worst = sparse.csr_array(np.ones((count, 1))) @ sparse.eye(1, first + second)
    result = linprog(
        -np.eye(1, first + second)[0],
        sparse.vstack([worst - profit, -stock, -backlog, -s, -x]),
        np.r_[certain, supplied.clip(0), owed, np.zeros(s.shape[0] + x.shape[0])],
        bounds=(None, None),
    )
    assert result.status == 0, result.message
    return -result.fun


def _affine(paths, width, lag):
    """Maps weights to amounts [path, period, width] that are affine in the demand seen."""
    seen = range(1 - lag, paths.shape[1] + 1 - lag)
    rows = [sparse.block_diag([[np.r_[1, path[:t].ravel()]] for t in seen]) for path in paths]
    return sparse.kron(sparse.vstack(rows), np.eye(width)).tocsr()


def orders_of(problem, solution, paths):
    """The paper's formula for one subperiod, with nothing clipped."""
    orders = solution.intercepts + np.einsum("tuvk,puk->ptv", solution.weights, paths)
    orders[:, 0] += problem.network.basic_source @ problem.opening_backlog - problem.opening_stock
    return orders
