"""Every figure that steers the search, with its reason. None is public, and none bears on what is proven.

A size is in setups: items × periods. Work is in rounds of pricing, and is counted and not timed, so that a
search without a time limit repeats. benchmarks/heuristics.py shows what each heuristic gains.
"""

import math

SWITCHED_OFF: set[str] = set()  # the names of parts that the driver passes over


class Handover:
    """Whether the decomposition or the MILP goes first, and whether the MILP follows."""

    few_setups = 20  # a model that is already built is solved before the DPs are even loaded
    most_rows = 3000  # besides gates and stock rows, as the master has a dense column for each plan
    most_other_integers = 400  # past which a MILP solver is the better at branching on them,
    setups_an_integer = 4  # unless each has this many setups
    most_setups = 1000  # up to which the MILP is the better at closing the last of a gap
    most_setups_if_tighter = 3000  # likewise, where its relaxation is tighter than ours
    most_setups_with_packs = 200  # or price breaks, which make a bill's relaxation weak again
    most_setups_to_build = 100_000  # past which a portfolio's Pyomo model takes gigabytes
    seconds_a_share = 3e-3  # of a bill's commodities: a MILP with them gets nowhere in less time
    work_without_a_plan = 3000  # of branching, after which the MILP's heuristics are the likelier to find one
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
    bought_rate = 0.06  # of that, where a gated z buys the row's room: most of its cost is for the gates


class OwnNorms:
    work_a_norm = 400  # of branching with tangents, which takes less time than the root without them


class Branching:
    tiny = 100  # setups, up to which it needs no good solution to start from
    least_work = 3000  # before it may give up: some seconds
    leaf_accuracy = 1e-4  # of the cost scale at least, as a leaf's relaxation only guides a dive
    untried_weight = 0.1  # of a branch's setup cost among its pseudocosts: one real try outweighs it


class Diving:
    # Further tries, if the first finds nothing: the multiple of a rounding that is reserved, and the effort.
    attempts = ((0.5, 1), (1.5, 1), (0, 2), (4, 1), (12, 2), (0, 4))
    reserve_price = 16  # times the artificial cost, so that a reserve is used only where it must be
    nodes = 135  # times the square of the effort,
    nodes_a_setup = 1  # or so many for each that is fractional: with fewer a dive may not reach a leaf


class FixAndOptimise:
    patience = 700  # fruitless searches: a minute or less
    patience_a_setup = 8  # beyond the tiny size, as a small problem has few neighbourhoods
    items = 24  # in one search, which keeps its master small,
    items_with_flows = 100  # unless many could give way, by losing a sale or moving a part of a lot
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
    accuracy = 1 / 8  # of what a rounding loses beside the bound, for the search of the rest under it


class Levels:
    most_passes = 8  # Graves's passes settle in two or three


class Work:
    """HiGHS's work, in seconds of a usual machine. Fitted to the zoo's solves, within a factor of three."""

    an_entry = 2e-7  # of the matrix, for each run
    a_pivot, an_entry_a_pivot = 2.5e-5, 1e-9
    a_pivot_in_a_search = 1.2e-4  # more, for its cuts
    a_round, an_entry_a_round = 1e-3, 5e-7  # of cuts
    a_node = 0.25  # of a round


class Gains:
    memory = 0.85  # how much of the earlier steps still counts after one more
    for_successes = 0.6  # the weight of how often a method has gained, beside how much


class Turns:
    length = 0.15  # seconds, or work. What a method finds reaches the others when its turn ends
    # Each has this weight, and up to `for_gains` more. The decomposition gains seldom, and then by much.
    decomposition, heuristics, milp = 1.8, 0.8, 0.7
    for_gains = 2.0
    first_plans, wide_gap = 3.0, 0.1  # the heuristics' weight until they improve, while the gap is so wide
    worthwhile, patience = 0.02, 1.0  # of the gap; and seconds without that gain, from which a weight fades
    most_lead = 1.0  # weighted seconds that a method may have saved up
    least_setups = 40  # below which a MILP is done before a heuristic has begun
    # A method joins once the search has taken as long as its start would, so a quick search pays for none.
    head_start = 0.15
    first_glance = 1e-3  # for a small bill of materials: the decomposition is only to get going first
    before_another_solver = 0.3  # of a time limit at most, for the heuristics
    an_entry = 3e-5  # of a matrix, for its first LPs
    loading_pyomo = 0.5
    a_setup, a_share = 5e-4, 1e-4  # to build a portfolio's model


class Covers:
    most_equations = 200  # in one balance
    longest = 8  # periods. A lot is seldom longer, and the candidates' size grows with the square
    short = 4  # periods, up to which all are added
    least_entries = 3000  # below which a MILP is the quicker for finding its own,
    narrow_gap = 5e-3  # unless the DPs' bound, which the cuts give it too, leaves little to branch on
    quick_lp = 12_000  # entries. A MILP solves its root afresh, so a slower LP is not worth the longer cuts
    rounds = 8
    least_miss = 1e-3  # of a cut's demand
    least_size = 1e-4  # of a cut's demand, beside the largest from its period


class Workbench:
    accuracy = 1e-6
    first_gap = 3e-3  # of a search for a first solution
    effort = 0.2  # the work of a step at first,
    escalation = 1.05  # which grows so with each step that gains nothing,
    relief = 1.25  # and falls so with each that does
    least_work, most_effort = 3e-3, 10.0  # of a step
    overrun = 3  # times the effort, at which a search that has a solution is stopped
    nodes = 200
    most_slack = 0.05  # of a cut that is kept, as each slows every search
    pivots_a_row = 0.9  # past which a relaxation is so degenerate that the barrier method is quicker
    # Work without a gain, after which the MILP has more use for the core. It grows with the work so far.
    patience, patience_in_time = 3.0, 6.0
    worthwhile = 100  # times the accuracy: a smaller gain does not renew the patience


class SlopeScaling:
    rounds = 30  # as Kim and Pardalos's slopes settle in about as many
    work = 0.6
    gap = 1.0  # of the search for the user's own integers, as the plan is only a stopgap


class Rounding:
    least_gap = 0.01  # of the best plan above the LP, as a rounding seldom loses less


class RelaxAndFix:
    integers = 40  # in a window, but at least those of one period
    margin = 2  # windows
    work = 1.0  # until which it starts again with wider windows
    most_groups = 12  # that no row links, and that are searched apart
    least_done = 1 / 4  # of the horizon, before the LP's rise says much of the end
    between_roundings = 2.0  # work, so that a quick sweep pays for none


class SubMilps:
    # The fewest periods, and the margin. Fixed quantities make a search quicker, and leave it less to gain.
    # With no margin at all, only the quantities beside the free integers are free.
    shapes = ((3, 2), (3, math.inf), (6, 2), (math.inf, 0), (math.inf, None))
    first_size, least_size = 80, 8
    growth = 1.15
    short_row = 16  # entries


class LpMoves:
    heat = 0.05  # of the mean setup cost
    with_kin, kin_taken = 0.5, 0.8  # the chance that a move takes other items along, and then of each
    shifting = 0.6  # the chance that a setup moves by a period, and is not just closed
    pivots = 100  # after which a move is given up: a long way round can meet near-singular bases
    a_draw = 4e-5  # work
    draws = 100  # for a move that the reduced costs do not rule out


class OuterApproximation:
    relaxation_accuracy = 1e-3  # of the norms at the root, as its LP is far from any solution anyway
    first_gap = 3e-3  # the first MILP only has to show where tangents are needed
    few_integers = 128  # up to which solutions come easily, and the solver's heuristics are switched off
    root_nodes = 300  # that each MILP's root counts as. Here work is nodes × entries of the matrix
    least_work = 1.5e7  # before it may give up
    least_work_on_users_norms = 4e8  # whose dense rows have many entries, and make no node much slower
