"""Definition 1: point location, the counters of occupied cells, and the pass over them."""
import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from grid cimport Index, Sorted, Tally, best_of, grid_size, tally_into, views
from money cimport Amount, Weight, least_lead
from team cimport Team, attach


cdef extern from "grid/cell_table.hpp" namespace "geopricing" nogil:
    ctypedef int32_t Rank

    cdef cppclass CellRows:
        vector[Sorted] families
        const Rank* ranks
        const Weight* weights
        Index n
        int m

    cdef cppclass CCellTable "geopricing::CellTable":
        vector[Rank] ranks
        vector[Weight] counters
        CCellTable(Index) except +
        void add(const Rank*, const Weight*, Index) except +

    void c_locate "geopricing::locate"(
        Team&, const vector[Sorted]&, const Amount*, Index, int, Rank*
    ) except +
    void enumerate_cells "geopricing::enumerate"(
        Team&, const vector[Sorted]&, const CellRows&, Index, Index, Tally&
    ) except +


def to_thresholds(Amount[::1] differences):
    """In place: each p_j - p_k, for j < k, becomes the least v_j - v_k that prefers j."""
    cdef Index i
    with nogil:
        for i in range(differences.shape[0]):
            differences[i] = least_lead(differences[i], 0, 1)


def locate(thresholds, const Amount[:, ::1] values, watch):
    cdef Team team
    attach(team, watch)
    cdef vector[Sorted] families = views(thresholds)
    ranks = np.zeros((values.shape[0], families.size()), np.int32)
    cdef Rank[:, ::1] out = ranks
    with nogil:
        c_locate(team, families, &values[0, 0], values.shape[0], values.shape[1], &out[0, 0])
    return ranks


cdef class CellTable:
    cdef CCellTable* table
    cdef Index width

    def __cinit__(self, Index width):
        self.table = new CCellTable(width)
        self.width = width

    def __dealloc__(self):
        del self.table

    def __len__(self):
        return self.table.counters.size()

    def add(self, const Rank[:, ::1] ranks, const Weight[::1] weights):
        with nogil:
            self.table.add(&ranks[0, 0], &weights[0], ranks.shape[0])

    def arrays(self):
        ranks, counters = np.empty((len(self), self.width), np.int32), np.empty(len(self), np.int64)
        cdef Rank[:, ::1] ranks_out = ranks
        cdef Weight[::1] counters_out = counters
        if len(self):
            memcpy(&ranks_out[0, 0], self.table.ranks.data(), ranks.nbytes)
            memcpy(&counters_out[0], self.table.counters.data(), counters.nbytes)
        return ranks, counters


def accumulate(
    rungs,
    thresholds,
    const Rank[:, ::1] ranks,
    const Weight[::1] counters,
    double[::1] profits,
    watch,
):
    cdef Team team
    attach(team, watch)
    cdef vector[Sorted] grid = views(rungs)
    cdef Tally tally = tally_into(profits)
    cdef CellRows cells
    cells.families = views(thresholds)
    cells.ranks, cells.weights = &ranks[0, 0], &counters[0]
    cells.n, cells.m = ranks.shape[0], grid.size()
    with nogil:
        enumerate_cells(team, grid, cells, 0, grid_size(grid), tally)
    return best_of(tally)
