"""The numbers that tune the search. They decide how soon it finds and proves a plan, never what is robust.

No compiled kernel reads this module. Numba's cache notices a change only in a kernel's own file, so a kernel
gets a parameter as an argument or keeps it in that file. The sizes that choose a method are in selection.py.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class WorkModel:
    """Work is counted and never timed, so that answers repeat. Its unit is about a second on a fast core."""

    sweep: float = 2e-9
    """The work of one sweep, for each pair and entry of a period."""
    step: float = 4e-4
    """The work of a few dozen calls to NumPy."""
    tabu: float = 4e-10
    """The work of one inner operation of the tabu search."""
    tree: float = 1.5e-9
    """The work of one of the units that branch and cut counts."""
    highs_call: float = 0.02
    """The work of solving the master on HiGHS, however small it is."""
    highs_entry: float = 1e-7
    """The further work on HiGHS for each gain of each cut, which then grows with the nodes."""


@dataclass(frozen=True)
class Schedule:
    """Which method runs when, and for how long. Amounts of work are in the unit of `WorkModel`."""

    first_round: float = 0.002
    """The work of the first round. Each later one adds a third of the work so far."""
    longest_round: float = 0.4
    """The most work in a round."""
    work_without_a_plan: float = 0.3
    """After this much work with no plan, all pairs are opened to get one."""
    late_start_share: float = 0.06
    """The share of the time limit that is kept for moving orders to their latest starts."""
    late_start_seconds: float = 3.0
    """The most time that is kept for that."""
    tabu_failures: int = 12
    """After this many of the tabu search's plans have failed, the primal thread turns to the relaxation."""
    tabu_misses: int = 2
    """It also does so after this many tabu searches in a row have found no plan."""
    few_orders: int = 30
    """While the best plan has at most this many orders, tabu search goes on beside the local search."""
    tabu_share: float = 0.25
    """The share of the primal thread's work that tabu search then gets."""
    work_before_relaxation: float = 0.08
    """The dual thread first spends this on the master, which settles most problems of few orders."""
    wide_gap: int = 10
    """Branch and cut will not close a gap of more orders than this, so a second local search joins it."""
    stalled_steps: int = 10
    """With such a gap, a best effort ends after this many steps for each candidate without a cheaper one."""
    stalled_ratio: float = 3.0
    """It also goes on for at least this many times the work that found it."""
    annealing_ratio: int = 4
    """That local search gets this many times the work that branch and cut has spent in vain."""
    wait_with_rules: float = 0.04
    """With rules, the dual thread first waits this long for the primal thread's plans."""
    tree_work_with_rules: float = 0.25
    """With rules, HiGHS takes over from branch and cut after this much work."""
    most_covering_rows: int = 20
    """HiGHS takes over at once if more operations than this have no machine."""
    first_highs_nodes: int = 20
    """HiGHS's first node limit. It grows fourfold after each solve that brings no cut."""


@dataclass(frozen=True)
class SubproblemParameters:
    """The augmented Lagrangian method on one period."""

    penalty: float = 0.7
    """The penalty parameter of a machine of average weight."""
    demand_step: float = 0.5
    """How far a cell's use moves in one sweep when the work is split evenly."""
    first_sweeps: int = 8
    """The sweeps before the first bracket, and the fewest between two."""
    entries_between_brackets: float = 2e7
    """The most entries that are visited between two brackets, and so between two looks at the clock."""
    most_sweeps: int = 250
    """After this many sweeps, a plan that is too close to call counts as failing."""
    most_sweeps_if_exact: int = 1000
    """Where the call must be made, the exact verdict takes over after this many."""
    sweeps_to_deepen: int = 50
    """A solve may go on to this many sweeps after a plan has failed, to make the cuts deeper."""


@dataclass(frozen=True)
class AdaptiveParameters:
    """The worst demand and the decision rule of one period, under the adaptive split."""

    fixed_sweeps: int = 50
    """The most sweeps on the fixed split, which is tried first."""
    bottlenecks: int = 6
    """The most groups of machines whose worst demands are priced at once."""
    climbing_steps: int = 4
    """The most demands that one climb balances."""
    balancing_sweeps: int = 400
    """The most sweeps that balance one demand."""
    first_climb: int = 20
    """The sweeps on a rule after which its weights start a climb. Each doubling starts another."""
    penalty: float = 3.5
    """The penalty parameter of a machine of average weight, in the sweeps on a rule."""
    demand_step: float = 0.8
    """How far a cell's use moves in one of those sweeps."""
    slots_a_cell: int = 3
    """The room for transfers, for each machine and uncertain product."""
    pricing_interval: int = 2
    """Each operation looks for new transfers once in this many sweeps."""
    sweeps_a_look: int = 5
    """The sweeps between two looks at the rule's peak load, and at the clock."""
    least_sweeps: int = 150
    """Before this many sweeps a rule is given up only if it lacks very much."""
    patience: float = 3.0
    """It is given up when it lacks this many times what the last half of its sweeps gained."""
    most_entries: float = 4e8
    """A large rule is given up when its sweeps have visited this many entries."""
    time_share: float = 0.25
    """The share of the time left after which a period keeps its bracket, so that the others get theirs."""
    sweeps_a_half: int = 600
    """The most sweeps on the rule for a half of the demand set."""
    most_peak_to_halve: float = 1.04
    """Halving the demand set will not bring a rule with a higher peak load within the limit."""
    spare_load: float = 0.005
    """The load that a rule should have to spare, where the worst demand leaves twice as much."""
    scenarios: int = 16
    """The demands that the LP relaxation has, unless there are more periods."""
    work_before_relaxation: float = 1.0
    """The dual thread first spends this on the master, whose cuts bring those demands."""
    wait_for_plans: float = 0.5
    """Where the master needs HiGHS, it waits until the primal thread has gained nothing for this long."""
    descents: int = 4
    """A proof is dear, so tabu search lowers its cutoff up to this many times before it asks for one."""
    most_caution: float = 64.0
    """The most times what a rule lacked that an undecided plan's cut asks for."""
    few_corners: int = 40
    """A small period with at most this many top corners needs no rule."""
    some_corners: int = 3000
    """At most this many are gone through before the demand set is halved."""
    small_period: int = 5000
    """Up to this many pairs and entries, corners also narrow a gap that the verdict does not depend on."""
    close_gap: float = 0.002
    """For a gap no wider than this, such a period goes through as many corners as a proof allows."""
    small_factor: int = 4
    """Such a period may be halved this many times as often, and whatever its peak load."""


@dataclass(frozen=True)
class OutageParameters:
    """Outages, each of which is a period of its own."""

    watched_at_once: int = 3
    """The most outages of one calendar period that a search takes on at once, until it has more than that."""
    work_a_test: float = 80.0
    """The sweeps that testing one waiting outage is worth. The next round is as long as all the tests."""
    many_orders: int = 15
    """HiGHS joins branch and cut once the bound is the cost of about this many orders."""
    tree_work: float = 2.0
    """It also does so after this much work."""
    kept_values: int = 4_000_000
    """The numbers that the warm start's certificates may hold, if that leaves one for each outage."""


class Effort(NamedTuple):
    """The most that is tried before a period is left undecided."""

    sweeps: int
    """The sweeps on one rule."""
    restarts: int
    """The climbs from random weights."""
    halvings: int
    """How often the demand set, or a part of it, is halved."""
    spare_sweeps: int = 0
    """The further sweeps on a rule that holds but has no load to spare."""


@dataclass(frozen=True)
class MasterParameters:
    """The cuts, and the tabu search and the cutoff search on them."""

    cuts_per_failure: int = 3
    """The most bottlenecks of a failing period that each give a cut."""
    additive_share: float = 0.8
    """If no new pair can carry this share of an operation, the gains of its pairs add up."""
    pool_values: int = 5_000_000
    """The numbers that a pool of cuts may hold."""
    pool_cuts: tuple[int, int] = (40, 800)
    """The fewest and the most cuts that a pool has room for, whatever their size."""
    most_rounded_orders: int = 25
    """A cut that needs more orders than this is not rounded, since that would add next to nothing."""
    kept_cuts_per_work: int = 300
    """The cuts kept for the warm start, for each unit of work. Repricing must stay a small part of it."""
    kept_cuts: tuple[int, int] = (8, 60)
    """The fewest and the most cuts that are kept for it."""
    tabu_margin: float = 0.003
    """The load by which the tabu search tries to exceed each cut."""
    tabu_steps: int = 1000
    """The most steps of one tabu search, besides two for each rule."""
    cutoff_increment: float = 0.05
    """How far the first cutoff lies above the bound, as a share of the median cost of a candidate."""
    cutoff_growth: float = 1.5
    """The factor by which that increment grows after a quick search."""
    quick_search: float = 0.02
    """A search within a cutoff is quick if it takes less work than this."""
    restarts: tuple[float, ...] = (0.1, 0.3, 0.7, 1.5)
    """The work after which a tree starts anew, because it chose its first branches with the fewest cuts."""
    tree_units_per_step: int = 3_000_000
    """Branch and cut pauses after this many of its own units of work."""


@dataclass(frozen=True)
class RelaxationParameters:
    """The LP relaxation, and the plan that is made from it."""

    penalty: float = 4.0
    """The penalty parameter of the capacity rows."""
    link_penalty: float = 1.0
    """The penalty parameter of the rows that tie a pair's shares to its order."""
    step_sweeps: int = 25
    """The sweeps between two bounds."""
    shared_steps: int = 10
    """The first steps, which both threads take and only one computes."""
    most_sweeps: int = 2500
    """The dual thread leaves the relaxation after this many sweeps at the latest."""
    gap: float = 1e-3
    """It leaves sooner once the fractional plan costs within this share of the bound."""
    first_cuts: int = 100
    """The sweeps after which it first takes cuts. It takes more each time they have grown by half."""
    promising_gain: float = 0.7
    """An unused pair stays in the sweeps if it would gain this share of its cost."""
    reweighting_floors: tuple[float, ...] = (0.5, 0.3, 0.2, 0.1, 0.1, 0.05, 0.05, 0.02)
    """In each round of reweighting, a pair's cost is divided by its share plus this."""
    reweighting_sweeps: int = 75
    """The sweeps in each of those rounds."""
    reweighting_limit: float = 0.9995
    """The load limit in those rounds, which leaves room for the small shares that a plan drops."""
    least_share: float = 0.005
    """The plan takes the pairs that carry more than this share of their operation."""


@dataclass(frozen=True)
class AnnealingParameters:
    """The local search, its objective and its model."""

    temperature: float = 0.12
    """The temperature, as a share of the lower quartile of the orders' marginal values."""
    most_rejections: int = 20
    """After this many rejected moves in a row, the next is accepted."""
    noise: float = 0.25
    """The standard deviation of the logarithm of the random factor on each marginal value."""
    exchanged_share: float = 0.05
    """The largest share of the orders that one move exchanges."""
    added_share: float = 0.1
    """The largest share of the orders that one move adds, until there is a robust plan."""
    slack_share: float = 0.7
    """The share of a plan's slack that one move may use up by dropping orders."""
    add_first_probability: float = 0.4
    """How often an exchange adds before it drops."""
    tabu_tenure: tuple[int, int] = (2, 4)
    """The fewest and the most steps for which a changed pair is tabu."""
    most_vain_changes: int = 200
    """The most additions that one move tries in vain."""
    promising_load: float = 1.0025
    """A plan looks robust below this load. Smoothing leaves the fullest machine above the least peak load."""
    proof_delay: int = 20
    """The steps that such a plan waits for its proof, in case a cheaper one comes."""
    first_sweeps: int = 60
    """The sweeps that evaluate the first plan."""
    sweeps: int = 12
    """The sweeps that evaluate each later one."""
    sweep_penalty: float = 2.0
    """The penalty parameter of those sweeps."""
    smoothing: float = 0.02
    """σ in the objective: a machine's weight grows e-fold with this much more load."""
    drift: float = 0.15
    """The share of a full multiplier update that the base weights get at each accepted move."""
    most_fall: float = 0.1
    """The most by which the logarithm of a base weight falls at such a move."""
    least_base_weight: float = 0.03
    """The least base weight, where their mean is 1."""
    extra_drift: float = 0.01
    """What each move that leaves a machine overloaded adds to the growth rate of its base weight."""
    most_extra_drift: float = 0.2
    """The most that this adds up to."""
    untried_curvature: float = 0.75
    """An untried pair is given this share of the usual curvature factor, so that it gets tried."""
    forgetting: float = 0.006
    """The share of the way back to that value which a closed pair's factor goes at each update."""


@dataclass(frozen=True)
class EliminationParameters:
    """Backward elimination, where most operations need an order."""

    batch_share: float = 0.2
    """The share of the untried orders that one batch drops."""
    noise: float = 0.1
    """The standard deviation of the logarithm of the random factor on each marginal value."""
    added_share: float = 0.05
    """The most candidates that a round adds, as a share of the orders."""
    retried_share: float = 0.2
    """The share of the other operations' orders that a round tries again."""
    most_repairs: int = 8
    """The most tries to make up for an order that was needed."""
    small_period: int = 3000
    """Below this many pairs and entries in every period, a close call is decided and does not just fail."""
    most_vain_rounds: int = 40
    """It ends after this many rounds in a row have found no cheaper plan."""
    relaxation_gap: float = 1e-4
    """It leaves the LP relaxation once the fractional plan costs within this share of the bound."""


WORK = WorkModel()
SCHEDULE = Schedule()
SUBPROBLEM = SubproblemParameters()
ADAPTIVE = AdaptiveParameters()
# A check tries harder than the search, so that it can prove the search's plans again.
FULL_EFFORT = Effort(sweeps=4000, restarts=8, halvings=24, spare_sweeps=60)
EXACT_EFFORT = Effort(sweeps=400, restarts=6, halvings=6)  # on a plan that the bound depends on
QUICK_EFFORT = Effort(sweeps=150, restarts=1, halvings=0)  # on a heuristic's plan, or one theta of many
OUTAGES = OutageParameters()
MASTER = MasterParameters()
RELAXATION = RelaxationParameters()
ANNEALING = AnnealingParameters()
ELIMINATION = EliminationParameters()
