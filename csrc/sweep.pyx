"""The profit of every price vector of a grid, by dominance counting."""
from libcpp.vector cimport vector

from grid cimport Consumers, Sorted, Tally, best_of, consumers_of, tally_into, view, views
from money cimport Amount, Weight
from team cimport Team, attach


cdef extern from "grid/plane_sweep.hpp" namespace "geopricing" nogil:
    void sweep_plane(Team&, const vector[Sorted]&, Sorted, Consumers, Tally&) except +

cdef extern from "grid/slice_sweep.hpp" namespace "geopricing" nogil:
    void sweep_slices(Team&, const vector[Sorted]&, Consumers, Tally&) except +


def plane(
    rungs,
    const Amount[::1] marks,
    const Amount[:, ::1] values,
    const Weight[::1] weights,
    double[::1] profits,
    watch,
):
    cdef Team team
    attach(team, watch)
    cdef vector[Sorted] grid = views(rungs)
    cdef Sorted leads = view(marks)
    cdef Consumers consumers = consumers_of(&values[0, 0], weights)
    cdef Tally tally = tally_into(profits)
    with nogil:
        sweep_plane(team, grid, leads, consumers, tally)
    return best_of(tally)


def slices(
    rungs, const Amount[:, ::1] values, const Weight[::1] weights, double[::1] profits, watch
):
    cdef Team team
    attach(team, watch)
    cdef vector[Sorted] grid = views(rungs)
    cdef Consumers consumers = consumers_of(&values[0, 0], weights)
    cdef Tally tally = tally_into(profits)
    with nogil:
        sweep_slices(team, grid, consumers, tally)
    return best_of(tally)
