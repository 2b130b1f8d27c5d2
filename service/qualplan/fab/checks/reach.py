"""The work centers whose verdicts depend on a machine, a product or a family."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from qualplan.fab.tables import Fab

Groups = dict[str, set[str]]
_Member = TypeVar("_Member")


class Reach:
    def __init__(self, fab: Fab) -> None:
        self._fab = fab
        self._by_family: Groups = {}

    def of_machines(self, machines: Iterable[str]) -> set[str]:
        return {self._home[machine] for machine in machines if machine in self._home}

    def of_product(self, product: str) -> set[str]:
        """Where it goes, and where a product goes that shares a budget with it."""
        shared = map(self.of_family, self._families.get(product, ()))
        return self._visited.get(product, set()).union(*shared)

    def of_family(self, family: str) -> set[str]:
        if family not in self._by_family:
            members = self.members.get(family, ())
            self._by_family[family] = {center for name in members for center in self._visited.get(name, ())}
        return self._by_family[family]

    def of_steps(self, product: str, after: float, before: float) -> set[str]:
        """Where it has a step whose offset lies between these days."""
        steps = self._steps.get(product, ())
        return {center for offset, center in steps if after < offset < before}

    def of_steps_after(self, days: float) -> set[str]:
        """Where any product has a step with a larger offset."""
        return {center for steps in self._steps.values() for offset, center in steps if offset > days}

    def has_machine(self, operation: str) -> bool:
        """Whether it has a pair on a known machine that is not blocked."""
        return operation in self._open

    @cached_property
    def members(self) -> Groups:
        return _grouped((row.family, row.product) for row in self._fab.families)

    @cached_property
    def _families(self) -> Groups:
        return _grouped(self._fab.families)

    @cached_property
    def _home(self) -> dict[str, str]:
        return self._fab.work_center_of()

    @cached_property
    def _open(self) -> Groups:
        return self._centers_of_operations(blocked=False)

    @cached_property
    def _visited(self) -> Groups:
        return {product: {center for _, center in steps} for product, steps in self._steps.items()}

    @cached_property
    def _steps(self) -> dict[str, set[tuple[float, str]]]:
        """By product, the offset and the work center of each visit."""
        # As in `fab.build`: blocked rows place an operation only if no others do, or else a sole work center.
        centers = self._centers_of_operations(blocked=True) | self._open
        sole = set(self._home.values()) if len(set(self._home.values())) == 1 else set()
        routes = (row for row in self._fab.routes if row.visits)
        return _grouped(
            (row.product, (row.offset_days or 0, center))
            for row in routes
            for center in centers.get(row.operation, sole)
        )

    def _centers_of_operations(self, *, blocked: bool) -> Groups:
        rows = (row for row in self._fab.qualifications if (row.state == "blocked") == blocked)
        return _grouped((row.operation, self._home[row.machine]) for row in rows if row.machine in self._home)


def _grouped(pairs: Iterable[tuple[str, _Member]]) -> dict[str, set[_Member]]:
    groups = defaultdict(set)
    for name, member in pairs:
        groups[name].add(member)
    return dict(groups)
