"""Every price vector of a grid against every consumer."""
from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from grid cimport Index, Sorted, Tally, best_of, tally_into, views
from money cimport Amount, Weight
from team cimport Team, attach


cdef extern from "grid/naive.hpp" namespace "geopricing" nogil:
    cdef cppclass UnitRows:
        const Amount* values
        const Weight* weights
        Index n
        int m

    cdef cppclass BundleRows(UnitRows):
        const uint8_t* members
        const Index* wanted

    void enumerate_rows "geopricing::enumerate"[Rows](
        Team&, const vector[Sorted]&, const Rows&, Index, Index, Tally&
    ) except +


def unit_demand(
    rungs,
    const Amount[:, ::1] values,
    const Weight[::1] weights,
    Index begin,
    Index end,
    double[::1] profits,
    watch,
):
    cdef Team team
    attach(team, watch)
    cdef vector[Sorted] grid = views(rungs)
    cdef Tally tally = tally_into(profits)
    cdef UnitRows rows
    rows.values, rows.weights = &values[0, 0], &weights[0]
    rows.n, rows.m = values.shape[0], values.shape[1]
    with nogil:
        enumerate_rows[UnitRows](team, grid, rows, begin, end, tally)
    return best_of(tally)


def single_minded(
    rungs,
    const uint8_t[:, ::1] members,
    const Index[::1] wanted,
    const Amount[::1] values,
    const Weight[::1] weights,
    Index begin,
    Index end,
    double[::1] profits,
    watch,
):
    cdef Team team
    attach(team, watch)
    cdef vector[Sorted] grid = views(rungs)
    cdef Tally tally = tally_into(profits)
    cdef BundleRows rows
    rows.values, rows.weights = &values[0], &weights[0]
    rows.n, rows.m = values.shape[0], members.shape[1]
    rows.members, rows.wanted = &members[0, 0], &wanted[0]
    with nogil:
        enumerate_rows[BundleRows](team, grid, rows, begin, end, tally)
    return best_of(tally)
