"""Numbers, lists and names as results, reasons and alerts give them."""

import math
from collections.abc import Sequence

from qualplan.fab.results import Order, PeriodCheck
from qualplan.fab.tables import Pair

UNDECIDED_NOTE = (
    "Undecided means that no demand was found that overloads, but there is no proof that none does. "
    "It does not count as robust."
)


def tidy(value: float) -> float:
    """Without the solver's noise in the last digits."""
    return float(f"{value:.9g}") + 0.0


def rounded_up(value: float, scale: float) -> float:
    """To six significant digits. What is below a billionth of `scale` is the solver's noise."""
    value -= 1e-9 * scale
    if value <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) - 5)
    return tidy(math.ceil(value / unit) * unit)


def amount(value: float) -> str:
    """For a sentence, and never less than the value, so that acting on it is enough."""
    digits = 1 if value >= 1 else 4
    return f"{math.ceil(value * 10**digits - 1e-6) / 10**digits:,.10g}"


def listed(names: Sequence[str], most: int = 3, joint: str = "and") -> str:
    """As in "A and B", or "A, B, C and 4 more"."""
    if len(names) > most:
        return f"{', '.join(names[:most])} {joint} {len(names) - most} more"
    return f" {joint} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def swing(theta: float) -> str:
    """Theta for people, to the 0.0001 in which it is found."""
    return f"±{round(100 * theta, 2):g}%"


def pair_text(pair: Pair) -> str:
    return f"{pair[0]} on {pair[1]}"


def order_text(order: Order) -> str:
    """As in "etch on E2", or for a group "clean and etch on E2"."""
    return pair_text((listed(order.operations), order.machine))


def outage_text(machine_down: str | None) -> str:
    """What follows a figure that is that of an outage. Empty for none."""
    return "" if machine_down is None else f" if {machine_down} goes down"


def demand_text(name: str, demand_period: str, period: str) -> str:
    """A product or a family, with the period of its demand if that is not the one that it loads."""
    return name if demand_period == period else f"{name} ({demand_period})"


def mix_text(up: Sequence[str], down: Sequence[str]) -> str:
    """As in "A up and B down". Empty if no product has moved. Only the few that matter most are known."""

    def few(names: Sequence[str]) -> str:
        return listed(names) if len(names) <= 3 else f"{', '.join(names[:3])} and others"

    joint = ", and " if len(up) > 1 or len(down) > 1 else " and "
    return joint.join(f"{few(names)} {way}" for names, way in ((up, "up"), (down, "down")) if names)


def danger_text(period: PeriodCheck) -> str:
    """What overloads a period under the adaptive split, as a sentence. Empty where it has no such danger."""
    if period.danger is None or period.peak_load_bound is None:
        return ""
    found = load_text(period.peak_load_bound)
    if period.danger == "undecided":
        return f"The worst demand found takes {found}, and none takes over {load_text(period.peak_load)}."
    mix, machines = mix_text(period.products_up, period.products_down), period.overloaded_machines
    who = machines[0] if len(machines) == 1 else f"One of {listed(machines)}"
    cause = f"with {mix}" if mix else "even with no product above its forecast"
    return f"{who} reaches {found} however the work is split, {cause}."


def spare_text(work_centers: Sequence[str]) -> str:
    """The hint on a plan for the fixed split."""
    where = "" if list(work_centers) == ["default"] else f" in {listed(work_centers)}"
    return (
        f"If work can move between machines once demand is known, --split adaptive may spare orders{where}."
    )


def load_text(load: float | None) -> str:
    """With enough digits that an overload never reads as 100.0%."""
    if load is None:
        return "no machine"
    return f"{load:.4%}" if 1 + 1e-6 < load < 1.0005 else f"{load:.1%}"
