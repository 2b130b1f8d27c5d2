"""What slow work hands back. Each result names the problem that it answers, so a stale one is noticed."""

from dataclasses import dataclass, field

from qualplan.fab.results import CenterPlan, Order, Reason
from qualplan.fab.run import Progress
from qualplan.fab.tables import Pair
from qualplan.orders.state.book import Fallback, Finding, Task
from qualplan.orders.state.events import Assessment, Cover
from qualplan.orders.state.facts import Facts
from qualplan.solving.waiting import Waits


@dataclass(frozen=True)
class PlanEffects:
    """What a plan does, worked out after checking it as a whole."""

    reasons: tuple[Reason, ...]  # one for each order of the plan
    before: Cover
    after: Cover
    spare_work: tuple[str, ...] = ()  # ids of accepted or started orders that are not needed
    expiring: tuple[Pair, ...] = ()  # expiring qualifications that are needed
    accepted: tuple[Order, ...] = ()  # the accepted orders that have not started, in the periods that suit
    waits: Waits = field(default_factory=dict)  # of those and of the plan's orders
    finding: Finding | None = None  # where no plan covers everything, and a diagnosis was quick


@dataclass(frozen=True)
class Draft:
    """The orders that should be proposed, kept ones included."""

    task: Task
    input_digest: str
    plan: CenterPlan
    effects: PlanEffects | None = None  # None in a best-so-far report
    quick: bool = False  # solving again is cheaper than making do with it for newer data
    reviewed: bool = True  # False: it was not compared with the cheapest plan

    @property
    def is_an_answer(self) -> bool:
        """Whether it serves if time runs out. More time would not settle an undecided period."""
        dangers = {period.danger for period in self.plan.failing_periods}
        return self.plan.status != "unknown" or dangers == {"undecided"}


@dataclass(frozen=True)
class Measurement:
    task: Task
    input_digest: str
    assessment: Assessment | None  # None: time ran out


@dataclass(frozen=True)
class Diagnosed:
    task: Task
    input_digest: str
    finding: Finding


@dataclass(frozen=True)
class FallbackFound:
    task: Task
    input_digest: str
    fallback: Fallback


Result = Draft | Measurement | Diagnosed | FallbackFound


PLAN_CHOSEN = Progress("The plan is chosen")  # reported when the solver's part of a solve is over


def planning_seconds(task: Task, facts: Facts) -> float | None:
    """The solver's part of `time_allowed`; None for a task that chooses no plan."""
    return {"solve": facts.options.time_limit, "review": facts.policy.review_seconds}.get(task)


def time_allowed(task: Task, facts: Facts) -> float:
    """Seconds within which `work` ends by itself."""
    planning, analysis = planning_seconds(task, facts), facts.policy.analysis_seconds
    return 5 + (analysis if planning is None else planning + 2 * analysis)
