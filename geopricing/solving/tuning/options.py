"""For combinatorial consumers (`combinatorial`)."""

# Memory

#: The kernel's copy of an option, with the arrays that it is made from.
BYTES_PER_OPTION = 48
#: What the bounds on boxes add: for each listed basket, and for each additive option or item.
CORNER_BYTES, SEPARABLE_BYTES = 4, 64
#: The table of a menu, with the copies that the searches for unit demand make.
MENU_BYTES_PER_VALUE = 64
#: The flow bound's table, with the arrays that it is made from.
FLOW_BYTES_PER_VALUE = 48
#: A row of a block that is being solved, with 64 items and 20 arcs into it.
FLOW_BYTES_PER_OPEN_ROW = 8000

# Prices

#: The walk's share of the work while it improves the prices, while it does not, and where only
#: prices are wanted.
GAINING, STALLED, WALKING_WITHOUT_PROOF = 0.15, 0.04, 1.0
#: With more than this times 2 ** m consumers the profit is so smooth that one walk is enough.
ROUGH_ROWS = 1000

# Bounds for many options

#: With so few prices, the exact search ends before any other bound is of use.
FEW_PRICES = 3
#: It also ends most small markets within this work, so the boxes start no sooner.
HEAD_START, HEAD_START_PER_OPTION = 5 * 10**7, 1000
#: One box cannot be interrupted. Within these sizes it takes about a tenth of a second at most. A
#: term is an option at a corner, and a value is a consumer and a basket.
MOST_ADDITIVE_OPTIONS, MOST_CORNER_TERMS, MOST_CORNER_VALUES = 3 * 10**6, 2 * 10**9, 4 * 10**7
#: The boxes' bound is loose at first, and by this much work it shows whether it is the better one.
BOX_TRIAL = 10**8
#: Their gap falls so slowly with work that a small share gives most of what they can.
TRAILING_BOXES = 0.03
#: They have stalled if their gap is under `SMALL_GAP`, and is still over `BOXES_STALL` times what
#: it was after half of their work.
SMALL_GAP, BOXES_STALL = 0.03, 0.6
#: A menu that is not complete gives only a bound, and needs much work for it. So it starts late,
#: then gets as much as the leader for a while, and is left out on longer tables.
MENU_WAITS, MENU_TRIAL, MENU_ROWS = 10**9, 15 * 10**8, 50_000
#: For listed bundles it needs so many prices to match the corners, and consumers who value this
#: share of the bundles. For additive consumers it needs two packages.
MENU_PRICES, MENU_DENSITY = 9, 0.25
#: A complete menu gets this share, so that the other engines hardly slow it down.
COMPLETE_MENU = 10.0
#: Beside such a menu the other engines wait for this much work, plus some for each option and
#: price. That is about ten times what their first steps take.
AFTER_MENU, AFTER_MENU_EACH = 10**9, 2000
#: The exact search's share beside the corner bound, whose tree hands it the small boxes anyway.
BESIDE_CORNERS = 0.02
#: The fewest regions in one of its rounds, once it is under way (csrc/search/branch.hpp).
ROUND = 384

# The flow bound

#: A block is finished once two rounds lower its bound by less than this share. The first figure is
#: for a table of one block, and the second for a table of several.
FLOW_STALL, FLOW_STALL_OF_MANY = 2e-4, 5e-3
#: The engine starts after this work for each row of a block, which is twice what a block takes.
FLOW_WAITS = 5 * 10**5
#: It starts at once if a consumer's options times the number of prices reach this. The walk's first
#: round would then take longer than a block does.
FLOW_FIRST = 3000
#: It is not started if the gap is already below this, which it hardly ever reaches.
FLOW_GAP = 0.04
#: For listed bundles, the most columns, and the least share of them that a consumer values.
FLOW_COLUMNS, FLOW_DENSITY = 1100, 0.02
#: Setting up cannot be interrupted, and with so many values it takes about a second.
FLOW_VALUES = 2 * 10**7


def flow_rows(consumers: int) -> int:
    """The most rows in a block of the flow bound.

    Large blocks give a lower bound for more work on each row, so long tables get small ones.
    """
    return min(max(6 * 10**7 // max(consumers, 1), 500), 3000)


def exact_additive_work(prices: int) -> int:
    """The work for which the exact search leads for additive consumers, whatever its gap.

    With up to six prices it closes a wide gap well before the separable bound closes a narrow one.
    """
    return 10**10 >> 2 * max(prices - 6, 0)
