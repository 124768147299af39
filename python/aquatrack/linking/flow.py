"""The cheapest flow through a network, as a linear programme."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

OUTSIDE = -1  # the node from which all flow comes, and to which it returns


class Network:
    def __init__(self) -> None:
        self._arcs: list[list[np.ndarray]] = []
        self._size = 0

    def add(self, source: object, target: object, cost: object, capacity: float = np.inf) -> slice:
        """Arcs between numbered nodes. Returns their place in the solution."""
        self._arcs.append(
            [np.ravel(a) for a in np.broadcast_arrays(*map(np.asarray, (source, target, cost, capacity)))]
        )
        start, self._size = self._size, self._size + len(self._arcs[-1][0])
        return slice(start, self._size)

    def cheapest_flow(self) -> np.ndarray:
        source, target, cost, capacity = map(np.concatenate, zip(*self._arcs, strict=True))
        nodes, arcs = np.append(source, target), np.tile(np.arange(self._size), 2)
        signs = np.repeat([-1.0, 1.0], self._size)
        balance = coo_array((signs[nodes >= 0], (nodes[nodes >= 0], arcs[nodes >= 0])), (nodes.max() + 1, self._size))
        bounds = np.column_stack([np.zeros(self._size), capacity])
        solution = linprog(cost, A_eq=balance, b_eq=np.zeros(balance.shape[0]), bounds=bounds, method="highs-ds")
        return np.rint(solution.x).astype(int)
