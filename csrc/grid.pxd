# grid/grid.hpp for Cython.
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from money cimport Amount, Profit, Weight, profit_to_int


cdef extern from "grid/grid.hpp" namespace "geopricing" nogil:
    ctypedef int64_t Index

    cdef cppclass Sorted:
        const Amount* data
        Index size

    cdef cppclass Consumers:
        const Amount* values
        const Weight* weights
        Index n

    cdef cppclass Tally:
        Index best
        Profit profit
        double* profits

    Index grid_size(const vector[Sorted]&)


# Views: the caller keeps the arrays alive.
cdef inline Sorted view(const Amount[::1] amounts) noexcept:
    cdef Sorted marks
    marks.data, marks.size = &amounts[0], amounts.shape[0]
    return marks


cdef inline vector[Sorted] views(object arrays) except *:
    cdef vector[Sorted] listed
    for amounts in arrays:
        listed.push_back(view(amounts))
    return listed


cdef inline Consumers consumers_of(const Amount* values, const Weight[::1] weights) noexcept:
    cdef Consumers consumers
    consumers.values, consumers.weights, consumers.n = values, &weights[0], weights.shape[0]
    return consumers


cdef inline Tally tally_into(double[::1] profits) noexcept:
    cdef Tally tally
    if profits is not None:
        tally.profits = &profits[0]
    return tally


cdef inline tuple best_of(const Tally& tally):
    return tally.best, profit_to_int(tally.profit)
