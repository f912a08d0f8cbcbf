"""For the scheduler, for HiGHS, and for the engines that serve every kind of market."""

#: A step is this part of the work so far, so that the shares are revised ever less often.
SLICES = 8
#: A shorter step is mostly Python's overhead, and a longer one keeps the callback waiting.
SHORTEST_SLICE, LONGEST_SLICE = 4 * 10**6, 3 * 10**8

#: Shares of the leader's work. An engine that trails costs little, and can still overtake (`wide`).
TRAILING, HEURISTIC = 0.06, 0.08
#: A gap that shrinks by this factor as the work doubles is taken to be about to close.
CLOSING = 0.75
#: Such a gap is multiplied by this when the leader is chosen.
ABOUT_TO_CLOSE = 1e-3

#: `method="local"` does this work for each value, within these limits. By then the prices on the
#: markets of `wide` have all but stopped improving.
LOCAL_PER_VALUE, LOCAL_LEAST, LOCAL_MOST = 30_000, 2 * 10**8, 4 * 10**9
#: The work of one evaluation that goes through Python: for the call, and for each value.
EVALUATION, EVALUATION_PER_VALUE = 30_000, 5
#: The prices that the general heuristic tries along a direction, before it looks closer.
POINTS = 12

#: With at most this many items, every search does better than HiGHS (`peers`).
FEW_ITEMS = 11
#: With more whole variables, HiGHS hardly gets past its first linear program.
MOST_CHOICES = 30_000
#: The search often ends at once, so `auto` tries it first, for longer if the program is larger.
TRIAL_PER_CHOICE, SHORTEST_TRIAL, LONGEST_TRIAL = 5 * 10**6, 10**9, 4 * 10**9
#: HiGHS holds many copies of a model, with cuts and a tree.
BYTES_PER_CHOICE = 20_000


def local_work(values: int) -> int:
    return min(max(LOCAL_PER_VALUE * values, LOCAL_LEAST), LOCAL_MOST)


#: Consumers times items. So small a market with rounded amounts gets the second search of
#: `held_prices.py` whatever its amounts look like, since that takes only milliseconds.
ALWAYS_SEARCHED_TWICE = 64
#: A run that ends by itself with no more than this gap is not compared with the welfare, which
#: takes a pass over the rows and could lower the bound by no more than the gap.
SMALL_GAP = 0.01
