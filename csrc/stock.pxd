# supply/stock.hpp for Cython.
from libc.stdint cimport int64_t

from money cimport Amount, Weight


cdef extern from "supply/stock.hpp" namespace "geopricing::supply" nogil:
    cdef cppclass Stock:
        const Amount* values
        const Weight* weights
        const Weight* supply
        int64_t n
        int m


cdef inline int view_stock(Stock& stock, object ticks) except -1:
    """Point into the arrays of `ticks`, which must outlive the view."""
    cdef const Amount[:, ::1] values = ticks.values
    cdef const Weight[::1] weights = ticks.weights
    cdef const Weight[::1] supply = ticks.supply
    stock.values, stock.weights, stock.supply = &values[0, 0], &weights[0], &supply[0]
    stock.n, stock.m = values.shape[0], values.shape[1]
    return 0
