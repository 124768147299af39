"""Optimal assignment among the pairs that are within reach of each other."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching


def assign(rows: np.ndarray, columns: np.ndarray, costs: np.ndarray, unmatched: float) -> np.ndarray:
    """Which of the offered pairs to take, as a mask, when a row that gets no partner costs `unmatched`."""
    if not len(rows):
        return np.zeros(0, bool)
    taken = (np.bincount(rows)[rows] == 1) & (np.bincount(columns)[columns] == 1)
    contested = np.flatnonzero(~taken)
    if len(contested):
        row, column = (np.unique(side[contested], return_inverse=True)[1] for side in (rows, columns))
        own, spare = np.arange(row.max() + 1), column.max() + 1
        # Every row also gets a column of its own, which stands for no partner. Zero would mean no pair.
        weights = np.append(costs[contested], np.full(len(own), unmatched)) + 1e-3 * unmatched
        places = np.append(row, own).astype(np.int32), np.append(column, spare + own).astype(np.int32)
        partner = min_weight_full_bipartite_matching(csr_array((weights, places)))[1]
        taken[contested] = partner[row] == column
    return taken
