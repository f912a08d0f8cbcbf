"""For consumers who each buy at most one item, in unlimited supply."""

# Zones and lotteries (`search`, `wide`)

#: With fewer items the two-option bound ends first. On a table of over `LONG` rows it does so
#: with one item more, and with two more where the supply is unlimited.
LOTTERY_ITEMS, LONG = 5, 20_000
#: The two-option bound ends most small markets within this work, so nothing else starts sooner.
HEAD_START = 2 * 10**7
#: With few items it often closes its gap suddenly, so it gets half of this much early work.
#: Each item past so many makes that less likely, and lowers this work and its later share.
ASSURED, SUDDEN_ITEMS = 3 * 10**8, 8
#: With so few items it is likely to end, and with one more if the table is long.
ENDING_ITEMS = 6
#: Its share once it has ended for a looser eps. Its gap then says nothing until it ends again.
AFTER_AN_END = 0.5
#: A full round of that search on a long table, for each value.
ROUND_PER_VALUE = 200
#: The least work that the lottery search does at a time, for each value.
LOTTERY_STEP = 2500
#: The warm starts that it cannot do without.
LOTTERY_BYTES_PER_ROW = 800
#: The gap that the lottery bound is expected to reach, before it has done so.
ROOT_GAP = 0.15
#: With few items the two-option bound makes up for a far larger gap, but if it is going to, it
#: shows that within about this much work. The lottery search has a handicap until then.
HANDICAP_LASTS = 2 * 10**9

# Blocks of a long table (`wide`)

#: Each stage divides the largest blocks into so many parts, and gives each so many rounds. The
#: first is as cheap as it can be, and each later one costs about three times the one before.
STAGES = ((16, 1), (4, 6), (2, 16), (1, 40), (1, 120))
#: With so few items the two-option search is going to end, and leads after so many stages.
LEADING_STAGES = {5: 1, 6: 1, 7: 2}
#: Where the lottery search fits, its larger blocks do better than the stages after these.
STAGES_BEFORE_LOTTERIES = 2
#: It also leads if it ends on a sample within about the work that the second stage would take.
PILOT_ROWS, PILOT_CLIMBING, PILOT_WORK_PER_ROW = 25_000, 10**7, 16_000
#: The price heuristic's share. A sample soon gives prices that are far closer than the bound is.
BESIDE_BLOCKS = 0.03
#: With few items it waits for the search's first eps, which takes about so much work for each row.
BEFORE_ANNEALING = 20_000
#: On Dask, a pass goes through so many stages. By default nothing else ends the run.
STAGES_BY_PASS = (1, 2)
#: The sample that gives its first prices, the work on that, and the work between two polls.
PRICED_ROWS, SAMPLE_CLIMBING, PARTITION_STEP = 2**16, 10**9, 10**9

# Prices (`wide`, `decisions`)

#: With so few items, a search that only has to beat a profit needs no first prices.
FEW_ITEMS = 4
#: A long table is sampled: at first so many rows for each item, and more as the work grows.
SAMPLED_ROWS_PER_ITEM, WORK_PER_SAMPLED_VALUE, MOST_SAMPLED_VALUES = 2000, 2000, 2**22

# The search on pairs (`sparse`)

#: It does better than zones from so many items, if the buyers value at most this part of them.
SPARSE_ITEMS, MOST_DENSITY = 12, 0.3
#: The rows that are looked at to judge that.
DENSITY_SAMPLE = 2000
#: Its bound converges sooner from good prices, so the heuristic first gets this for each pair.
OPENING_PER_PAIR = 4000
#: The heuristic's share while it improves the prices, and while it does not.
GAINING, STALLED = 1 / 2, 1 / 6
#: A node holds all of the bound's messages, so this search takes several times the usual memory.
NODE_MEMORIES = 4

# Groups (`search`, `cluster`)

#: In memory, groups repay their passes only on so many rows, so few items, and rows to a group.
GROUPED_ROWS, GROUPED_ITEMS, ROWS_PER_GROUP = 3_000_000, 3, 4
#: Groups must be so much finer for their best prices to be worth another pass.
RETRY = 8
#: Groups to a doubling of a gap. Past this, each distinct row is a group.
FINEST = 2**12
#: Where a mesh would make more groups, it is refined by less, but by at least this factor, so that
#: the driver's memory holds.
COMFORTABLE, LEAST_REFINEMENT = 2**20, 1.4


def looser_eps(n: int, m: int, eps: float) -> list[float]:
    """The first is well below the gap that blocks leave, and each costs about a quarter of the
    next. With five items only an exact search of a very long table is slow enough to need one."""
    if m > LOTTERY_ITEMS:
        return [looser for looser in (0.075, 0.02) if n >= 5000 and looser > 3 * eps]
    return [0.075] if m == LOTTERY_ITEMS and n >= 250_000 and eps < 0.005 else []


def cells(rows: int) -> int:
    """The rows of the largest blocks. With more, a batch would no longer fit the cache."""
    return max(min(rows // 16, 4096), 1)


def before_blocks(n: int, m: int) -> int:
    """The work that the two-option search does first. With five items it usually ends within
    this, and only on the longest tables is that too long to wait for a bound."""
    return 0 if m > LOTTERY_ITEMS else 10**9 + 12_000 * n * (n < 2_000_000)


def climbing(m: int, rows: int, improved_later: bool = False) -> int:
    """The work for the first prices. With few items the search soon finds better ones itself."""
    per_value = 20 if improved_later else 5 ** min(max(m - 2, 0), 3)
    most = 10**8 if m <= LOTTERY_ITEMS else 2 * 10**9
    return min(1000 * min(m, 7 if improved_later else m) ** 5 + per_value * m * rows, most)
