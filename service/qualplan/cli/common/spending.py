"""What `plan --max-spend` says in place of the verdict on a plan."""

from qualplan.analysis.figures import listed
from qualplan.analysis.spending.max_spend import GRID_STEP, SpendingPlan
from qualplan.cli.common.output import counted, say
from qualplan.fab.options import Options


def print_spending_verdict(result: SpendingPlan, options: Options) -> None:
    for warning in result.warnings:
        say(f"Warning: {warning}", err=True)
    lines = []
    if result.left_out:
        names = listed(result.left_out, len(result.left_out))
        lines.append(
            f"Left out, as no plan covers even theta 0: {names}. `qualplan diagnose` shows the ways out."
        )
    unless = ", unless the other plans are undecided" * (options.split == "adaptive")
    if result.theta_covered is not None:
        lines += _covered(result, result.theta_covered, unless)
    elif result.status == "unknown":
        lines.append(
            "Unknown: no plan within --max-spend was found for the forecast itself, and none is ruled out. "
            f"A longer --time-limit may settle that{unless}."
        )
    elif result.work_centers:
        lines.append("Infeasible: --max-spend does not cover even the forecast itself. Nothing is ordered.")
    say("\n".join(lines))


def _covered(result: SpendingPlan, theta: float, unless: str) -> list[str]:
    orders, most = f"{counted(len(result.orders), 'order')}, cost {result.cost:.10g}", result.theta_at_most
    lines = [f"Robust at theta {theta:g}{' in the other work centers' * bool(result.left_out)}: {orders}."]
    if most is not None and most > theta + GRID_STEP + 1e-9:
        lines.append(
            f"The largest theta that --max-spend buys lies between {theta:g} and {most:g}; "
            f"a longer --time-limit may narrow that{unless}."
        )
    elif result.limited_by:
        lines.append(f"No plan covers theta {most:g} in {listed(result.limited_by)}, whatever is spent.")
    elif most is not None and most > theta:
        lines.append(f"--max-spend buys no theta above {most:g}.")
    if result.bound is not None and result.bound < result.cost:
        lines.append(f"No plan for theta {theta:g} costs less than {result.bound:.10g}.")
    elif result.orders:
        lines.append(f"No plan for theta {theta:g} costs less.")
    return lines
