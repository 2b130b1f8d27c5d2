"""Robust qualification planning: tables in, a proved verdict or plan out.

    fab = qualplan.read_fab("my-fab")
    plan = qualplan.plan(fab, qualplan.Options(theta=0.3))

The names in `__all__` are the library; the modules below them may change. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qualplan.analysis.calibration.calibrate import Calibration, Observation, calibrate
    from qualplan.analysis.diagnosis.diagnose import Diagnosis, diagnose
    from qualplan.analysis.explanation.changes import BanOrder, ChangeDemand, ForceOrder, MachineDown
    from qualplan.analysis.explanation.explain import Explanation, explain
    from qualplan.analysis.explanation.what_if import WhatIf, whatif
    from qualplan.analysis.robustness.frontier import Frontier, frontier
    from qualplan.analysis.robustness.largest_theta import Robustness, robustness
    from qualplan.analysis.sensitivity.ranking import Sensitivity, sensitivity
    from qualplan.analysis.simulation.monte_carlo import Simulation, simulate
    from qualplan.analysis.spending.max_spend import SpendingPlan, plan_for_spend
    from qualplan.analysis.spending.retirement import Retirement, retire
    from qualplan.fab.faults import Fault, InputError
    from qualplan.fab.options import Options
    from qualplan.fab.results import CenterCheck, CenterPlan, Check, Order, PeriodCheck, Plan
    from qualplan.fab.run import OutOfTime, Progress
    from qualplan.fab.synthetic.generator import generate
    from qualplan.fab.tables import (
        Budget,
        Capacity,
        Demand,
        Fab,
        Family,
        LeadTime,
        Period,
        Qualification,
        Route,
        Wip,
    )
    from qualplan.files.style import Style
    from qualplan.files.tables.history import History, read_history
    from qualplan.files.writing import write_fab
    from qualplan.reading.inspection import read_fab
    from qualplan.report.of_fab import report_html
    from qualplan.solving.driver import check, plan

_HOMES = {
    "analysis.calibration.calibrate": ("Calibration", "Observation", "calibrate"),
    "analysis.diagnosis.diagnose": ("Diagnosis", "diagnose"),
    "analysis.robustness.frontier": ("Frontier", "frontier"),
    "solving.driver": ("check", "plan"),
    "analysis.robustness.largest_theta": ("Robustness", "robustness"),
    "analysis.sensitivity.ranking": ("Sensitivity", "sensitivity"),
    "analysis.simulation.monte_carlo": ("Simulation", "simulate"),
    "analysis.spending.max_spend": ("SpendingPlan", "plan_for_spend"),
    "analysis.spending.retirement": ("Retirement", "retire"),
    "fab.faults": ("Fault", "InputError"),
    "fab.options": ("Options",),
    "fab.results": ("CenterCheck", "CenterPlan", "Check", "Order", "PeriodCheck", "Plan"),
    "fab.run": ("OutOfTime", "Progress"),
    "fab.synthetic.generator": ("generate",),
    "fab.tables": (
        "Budget",
        "Capacity",
        "Demand",
        "Fab",
        "Family",
        "LeadTime",
        "Period",
        "Qualification",
        "Route",
        "Wip",
    ),
    "files.tables.history": ("History", "read_history"),
    "reading.inspection": ("read_fab",),
    "files.style": ("Style",),
    "files.writing": ("write_fab",),
    "analysis.explanation.changes": ("BanOrder", "ChangeDemand", "ForceOrder", "MachineDown"),
    "analysis.explanation.explain": ("Explanation", "explain"),
    "analysis.explanation.what_if": ("WhatIf", "whatif"),
    "report.of_fab": ("report_html",),
}
__all__ = [
    "BanOrder",
    "Budget",
    "Calibration",
    "Capacity",
    "CenterCheck",
    "CenterPlan",
    "ChangeDemand",
    "Check",
    "Demand",
    "Diagnosis",
    "Explanation",
    "Fab",
    "Family",
    "Fault",
    "ForceOrder",
    "Frontier",
    "History",
    "InputError",
    "LeadTime",
    "MachineDown",
    "Observation",
    "Options",
    "Order",
    "OutOfTime",
    "Period",
    "PeriodCheck",
    "Plan",
    "Progress",
    "Qualification",
    "Retirement",
    "Robustness",
    "Route",
    "Sensitivity",
    "Simulation",
    "SpendingPlan",
    "Style",
    "WhatIf",
    "Wip",
    "calibrate",
    "check",
    "diagnose",
    "explain",
    "frontier",
    "generate",
    "plan",
    "plan_for_spend",
    "read_fab",
    "read_history",
    "report_html",
    "retire",
    "robustness",
    "sensitivity",
    "simulate",
    "whatif",
    "write_fab",
]

# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:

    def __getattr__(name):
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("qualplan")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"qualplan.{module}"), name)
        raise AttributeError(f"module 'qualplan' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]

else:
    __version__: str
