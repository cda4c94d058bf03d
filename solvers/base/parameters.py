"""Every figure that steers the search, with its reason. None is public, and none bears on what is proven.

A size is in setups: items × periods. Work is in rounds of pricing, and is counted and not timed, so that a
search without a time limit repeats. benchmarks/heuristics.py shows what each heuristic gains.
"""

SWITCHED_OFF: set[str] = set()  # the names of parts that the driver passes over


class Handover:
    """Whether the decomposition or the MILP goes first, and whether the MILP follows."""

    few_setups = 20  # a model that is already built is solved before the DPs are even loaded
    most_rows = 3000  # besides gates and stock rows, as the master has a dense column for each plan
    most_other_integers = 400  # past which a MILP solver is the better at branching on them,
    setups_an_integer = 4  # unless each has this many setups
    most_setups = 1000  # up to which the MILP is the better at closing the last of a gap
    most_setups_if_tighter = 3000  # likewise, where its relaxation is tighter than ours
    nodes = 30  # of branch and price before it: an easy proof needs no more
    # The MILP's work grows at least as the square of the setups, and so does what is spent to spare it.
    work_a_square = 1 / 100
    patience_a_square = 1 / 5000
    patience_a_setup = 1 / 10  # at most


class Stalling:
    doublings = 6  # of the least work, within which a search without a time limit must look like closing


class Gap:
    least = 5e-8  # of the cost scale: the master's duals are no more exact
    aim = 0.95  # a little inside the gap, so that rounding cannot leave a result just outside it


class Pricing:
    steps_a_thread = 2_000_000  # of chains of lots, which outweigh starting a thread
    singles_a_thread = 8  # likewise, of items that are priced one by one
    long_round = 200  # such items, from which one round may overrun a time limit


class Master:
    most_groups = 100  # of items, so that its work grows only in proportion to theirs
    most_rows = 1500  # past which it is slower than the volume algorithm's bound is weak
    spare_columns = 600  # kept beyond eight for each row, since a plan that is dropped is often needed again
    most_tangents = 60  # each is a dense row,
    tangent_cells = 30_000_000  # and has a slope for each setup


class ColumnGeneration:
    smoothing = 0.4  # how much of the best prices so far is kept in the next, which stops them swinging
    patience = 200  # rounds without a better bound, which only rounding can cause
    artificial_growth = 4  # slow enough for the artificial costs to go on steadying the prices
    most_artificial_cost = 1e12  # times the first, past which the LP has no digits left
    nearly_solved = 0.3  # of the artificial cost: with less than that left to gain, it is raised
    root_accuracy = 1 / 5  # of the allowed gap, which leaves the rest for rounding to a plan
    final_accuracy = 1 / 100  # once there is a plan, whose proof may lack only that
    node_accuracy = 0.3  # of what a node lacks to be closed: nearer than that, it is branched on anyway,
    widest_node_gap = 3e-3  # but at most this much of the cost scale


class Volume:
    many_rows = 150  # gates or stock rows, from which it is quicker than the master
    averaging = 0.1  # α
    first_step = 0.1
    growth, shrinking = 1.1, 0.66  # of the step, as in Barahona and Anbil
    failures_a_step = 5
    stretch = 40  # iterations, after which progress is judged
    root_stretches = 5  # at least, as the root's prices start from nothing
    most_stretches = 20
    hopeful_stretches = 3  # it goes on while so many more, at the last one's gain, would close the node
    nearly_whole = 0.02  # the average is noisy
    row_rate = 4.0  # a step of 1 on an excess as large as a row adds this many times what the row is worth


class Branching:
    tiny = 100  # setups, up to which it needs no good solution to start from
    least_work = 3000  # before it may give up: some seconds
    leaf_accuracy = 1e-4  # of the cost scale at least, as a leaf's relaxation only guides a dive
    untried_weight = 0.1  # of a branch's setup cost among its pseudocosts: one real try outweighs it


class Diving:
    # Further tries, if the first finds nothing: the multiple of a rounding that is reserved, and the effort.
    attempts = ((0.5, 1), (0, 2), (1.5, 1), (4, 1), (12, 2), (0, 4))
    reserve_price = 16  # times the artificial cost, so that a reserve is used only where it must be
    nodes = 135  # times the square of the effort


class FixAndOptimise:
    patience = 700  # fruitless searches: a minute or less
    patience_a_setup = 8  # beyond the tiny size, as a small problem has few neighbourhoods
    items = 24  # in one search, which keeps its master small
    free_setups = (36, 54)  # in turn
    nodes = 45  # of one search. Half as many left a slow tail on Trigeiro's G62
    accuracy = 1 / 8  # of the allowed gap, for one search
    worthwhile = 0.01  # of the open gap: a smaller gain does not renew the patience
    walk = 90  # fruitless searches, after which a walk starts afresh
    detour = 0.3  # of the open gap: how much dearer than the leader a walk's plans may be
    guided_share = 0.7  # of the items that differ from the relaxation, which are chosen first
    by_difference, by_item = 25, 9  # every so many moves, in place of a run of periods


class Annealing:
    least_items = 16  # with fewer, good plans need split lots, which it cannot make
    moves_a_setup, most_moves = 1500, 6_000_000  # a run takes at most about a third of a second
    heat = 0.08  # of the open gap, for each row
    cooling = 0.3  # the last temperature beside the first, since the surcharges need heat to the end
    moves_a_stage = 1000  # between changes of the surcharges
    growth, fading = 1.04, 0.995  # of a surcharge, so that a row is broken for about a ninth of the time
    hopeless = 25  # temperatures that a move loses at the dual prices, past which no row is looked at
    worthwhile = 0.05  # of the open gap, which a run must gain to count
    root_runs = 4  # fruitless ones. At a leaf there is one, as other leaves are waiting


class GateRounding:
    threshold = 0.45  # an open gate is dearer to do without than a shut one is to have
    threshold_without_a_plan = 0.05  # so that a gate in doubt is left open


class Levels:
    most_passes = 8  # Graves's passes settle in two or three


class SubMilps:
    least_setups = 500  # below which a solver's own heuristics do as well
    root_share = 0.5  # of a time limit, after which any solution will do for a start
    free_setups = 100
    runs = (6, 10, 16)  # of periods, in turn
    short_row = 8  # blocks: a longer row, such as a capacity, makes no neighbours
    nodes = 50
    most_passes, fruitless_passes = 12, 2  # a pass has as many rounds as would free each setup once


class OuterApproximation:
    relaxation_accuracy = 1e-3  # of the norms at the root, as its LP is far from any solution anyway
    first_gap = 3e-3  # the first MILP only has to show where tangents are needed
    few_integers = 128  # up to which solutions come easily, and the solver's heuristics are switched off
    root_nodes = 300  # that each MILP's root counts as. Here work is nodes × entries of the matrix
    least_work = 1.5e7  # before it may give up
    least_work_on_users_norms = 4e8  # whose dense rows have many entries, and make no node much slower
