"""The linear step of the hydraulic solvers: heads in a network of conductances.

Nodes are eliminated one by one with the star-mesh transform. That is a sparse Cholesky factorisation in which nothing
is subtracted, so a nearly shut valve beside a wide pipe loses no digits.
"""

from typing import NamedTuple

import numpy as np

from plant_models.compiled import Floats, Integers, compiled


class Mesh(NamedTuple):
    """Row i is coupled to the later rows `other[first[i]:first[i + 1]]`, and by `anchor[i]` to a fixed head."""

    first: Integers
    other: Integers
    coupling: Floats
    anchor: Floats
    value: Floats  # the inflow to each row, which `solve` replaces by its head


def arrange(size: int, pairs: Integers) -> tuple[Mesh, Integers, Integers]:
    """An empty mesh for `size` unknowns joined in `pairs`, each unknown's row, and each pair's place in `coupling`."""
    rows = np.arange(size, dtype=np.int64)
    first, other = np.zeros(size + 1, np.int64), np.zeros(0, np.int64)
    if len(pairs):
        from scipy import sparse
        from scipy.sparse.linalg import splu

        own = np.arange(size)  # any matrix of this pattern will do whose factors lose no entry by cancelling
        entries = np.r_[np.full(2 * len(pairs), -1.0), np.bincount(pairs.ravel(), minlength=size) + 1e-9]
        at = np.r_[pairs, pairs[:, ::-1], np.c_[own, own]].T.astype(np.int32)
        sample = sparse.csc_array((entries, tuple(at)), shape=(size, size))
        factors = splu(
            sample,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )
        below = sparse.tril(factors.L, -1, format="csc")
        below.sort_indices()
        rows, first, other = (np.array(part, np.int64) for part in (factors.perm_c, below.indptr, below.indices))
    ends = np.sort(rows[pairs], axis=1)
    keys = np.repeat(np.arange(size), np.diff(first)) * size + other
    places = np.searchsorted(keys, ends[:, 0] * size + ends[:, 1])
    return Mesh(first, other, np.zeros(len(other)), np.zeros(size), np.zeros(size)), rows, places


@compiled
def solve(mesh: Mesh) -> None:
    """Replace `mesh.value` by the heads. The couplings and anchors are used up."""
    first, other, coupling, anchor, value = mesh
    for row in range(len(value)):
        total = anchor[row]
        for k in range(first[row], first[row + 1]):
            total += coupling[k]
        inverse = 1.0 / total
        for k in range(first[row], first[row + 1]):
            share, neighbour = coupling[k] * inverse, other[k]
            anchor[neighbour] += share * anchor[row]
            value[neighbour] += share * value[row]
            place = first[neighbour]
            for later in range(k + 1, first[row + 1]):
                while other[place] != other[later]:
                    place += 1
                coupling[place] += share * coupling[later]
            coupling[k] = share
        value[row] *= inverse
    for row in range(len(value) - 1, -1, -1):
        for k in range(first[row], first[row + 1]):
            value[row] += coupling[k] * value[other[k]]
