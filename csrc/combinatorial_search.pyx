"""Local search, branch and bound, and the flow bound, for combinatorial consumers."""
import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libcpp cimport bool
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

from arrays cimport address, ints
from branch cimport SearchResult
from money cimport Amount, Profit, Weight, profit_to_int
from team cimport Team, attach


cdef extern from "search/combinatorial/search.hpp" namespace "geopricing::combinatorial" nogil:
    const int kMaskBits, kMostCornerPrices, kMostCornerBaskets, kMostCornerUnits

    cdef cppclass Arrays:
        int64_t n
        int m, baskets, extras
        bool has_nothing
        const int64_t* quantities
        const int64_t* start
        const int64_t* basket
        const uint64_t* open
        const Amount* value
        const Amount* extra_values
        const Weight* weights
        Amount unit

    cdef cppclass Task:
        vector[Amount] low, high, costs
        vector[bool] may_fall
        vector[vector[Amount]] rungs, differences
        Amount divisor

    cdef struct Steering:
        float lean, least_mu, steepness, heat

    cdef cppclass CSearch "geopricing::combinatorial::Search":
        CSearch(const Arrays&, const Task&, double, size_t) except +
        SearchResult result
        Team& new_team()
        void offer(const vector[Amount]&) except +
        void confine(const vector[Amount]&, const vector[Amount]&) except +
        int64_t walk(int64_t) except +
        int64_t prove(int64_t) except +
        int64_t narrow(int64_t) except +
        void tidy() except +
        Profit bound(
            const vector[Amount]&, const vector[Amount]&, const vector[Amount]&, Steering
        ) except +


cdef extern from "search/combinatorial/flows.hpp" namespace "geopricing::combinatorial" nogil:
    const size_t kMostOpenBlocks

    cdef struct ValueTable:
        int64_t rows
        int columns
        bool additive
        const Amount* values
        const Amount* costs
        const Weight* weights

    cdef cppclass FlowBlock:
        FlowBlock(const ValueTable&, int64_t, int64_t) except +
        Profit bound_from(const float*) except +

    cdef cppclass CFlows "geopricing::combinatorial::Flows":
        CFlows(const ValueTable&, int64_t, double) except +
        int64_t advance(Team&, int64_t) except +
        Profit bound()
        size_t solved()
        bool finished()
        double expected()


MOST_EXTRAS = kMaskBits
MOST_CORNER_PRICES = kMostCornerPrices
MOST_CORNER_BASKETS = kMostCornerBaskets
MOST_CORNER_UNITS = kMostCornerUnits
MOST_OPEN_BLOCKS = kMostOpenBlocks


cdef enum Action:
    WALK, PROVE, NARROW, TIDY


cdef class Search:
    """See search.hpp. It starts from allowed margins, and profits are in the part's own weights."""

    cdef unique_ptr[CSearch] search
    cdef object borrowed

    def __init__(self, part, vector[Amount] start, double eps, size_t memory):
        options = part.within_range[0]
        cdef Arrays arrays
        arrays.n, arrays.extras = options.extras.shape
        arrays.baskets, arrays.m = options.baskets.shape
        arrays.has_nothing = options.has_nothing
        masks = options.open_extras @ (np.uint64(1) << np.arange(arrays.extras, dtype=np.uint64))
        arrays.open = <const uint64_t*>address(masks, "uint64")
        arrays.quantities, arrays.weights = ints(options.baskets), ints(options.weights)
        arrays.start, arrays.basket = ints(options.start), ints(options.basket)
        arrays.value, arrays.extra_values = ints(options.value), ints(options.extras)
        arrays.unit = options.divisor or 1
        self.borrowed = options, masks

        cdef Task task
        task.low, task.high = part.low.tolist(), part.high.tolist()
        task.rungs = [[] if rungs is None else rungs.tolist() for rungs in part.rungs]
        task.differences, task.divisor = part.differences, part.divisor
        task.costs, task.may_fall = part.consumers.costs.tolist(), part.may_fall.tolist()
        with nogil:
            self.search.reset(new CSearch(arrays, task, eps, memory))
            self.search.get().offer(start)

    def best(self):
        """(margins, profit)"""
        cdef SearchResult* result = &self.search.get().result
        return result.best.prices, profit_to_int(result.best.profit)

    def proof(self):
        """(bound, nodes, finished) of the tree that ran last."""
        cdef SearchResult* result = &self.search.get().result
        return profit_to_int(result.bound), result.nodes, result.finished

    def offer(self, vector[Amount] margins):
        with nogil:
            self.search.get().offer(margins)

    def confine(self, vector[Amount] low, vector[Amount] high):
        self.search.get().confine(low, high)

    def bound(self, vector[Amount] low, vector[Amount] high, vector[Amount] point, steering):
        """Of one box, by corners or for additive consumers by items. `steering` is a dict."""
        return profit_to_int(self.search.get().bound(low, high, point, steering))

    def walk(self, int64_t work, watch):
        return self.run(WALK, work, watch)

    def prove(self, int64_t work, watch):
        return self.run(PROVE, work, watch)

    def narrow(self, int64_t work, watch):
        return self.run(NARROW, work, watch)

    def tidy(self, watch):
        self.run(TIDY, 0, watch)

    cdef object run(self, Action action, int64_t work, watch):
        cdef CSearch* search = self.search.get()
        attach(search.new_team(), watch)
        try:
            with nogil:
                if action == WALK:
                    work = search.walk(work)
                elif action == PROVE:
                    work = search.prove(work)
                elif action == NARROW:
                    work = search.narrow(work)
                else:
                    search.tidy()
        finally:
            search.new_team()
        return work


cdef class Flows:
    """See flows.hpp. Each of the blocks must get a row."""

    cdef unique_ptr[CFlows] flows
    cdef ValueTable table
    cdef object borrowed

    def __init__(self, table, int64_t blocks, double tolerance):
        self.borrowed, self.table.additive = table, table.additive
        self.table.rows, self.table.columns = table.values.shape
        self.table.values, self.table.costs = ints(table.values), ints(table.costs)
        self.table.weights = ints(table.weights)
        with nogil:
            self.flows.reset(new CFlows(self.table, blocks, tolerance))

    def advance(self, int64_t work, watch):
        cdef Team team
        attach(team, watch)
        with nogil:
            work = self.flows.get().advance(team, work)
        return work

    def proof(self):
        """(bound, blocks solved, finished, an estimate of the final bound)"""
        cdef CFlows* flows = self.flows.get()
        return profit_to_int(flows.bound()), flows.solved(), flows.finished(), flows.expected()

    def bound_from(self, flows):
        """Of the whole table, from a matrix of any flows between its rows."""
        cdef unique_ptr[FlowBlock] block
        block.reset(new FlowBlock(self.table, 0, 1))
        return profit_to_int(block.get().bound_from(<const float*>address(flows, "float32")))
