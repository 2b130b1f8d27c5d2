"""Robust qualification planning: tables in, a proved verdict or plan out.

    fab = qualplan.read_fab("my-fab")
    plan = qualplan.plan(fab, qualplan.Options(theta=0.3))

The names in `__all__` are the library; the modules below them may change. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qualplan.analysis.plan import check, plan
    from qualplan.fab.faults import Fault, InputError
    from qualplan.fab.options import Options

_HOMES = {
    "analysis.plan": ("check", "plan"),
    "fab.faults": ("Fault", "InputError"),
    "fab.options": ("Options",),
}
__all__ = ["Fault", "InputError", "Options", "check", "plan"]

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"qualplan.{module}"), name)
        raise AttributeError(f"module 'qualplan' has no attribute {name!r}")
