"""What the commands on the worker's store share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import click

from qualplan.cli.common.output import say
from qualplan.fab.checks import CYCLE_TIME_GAPS
from qualplan.fab.checks.budgets import raise_budgets
from qualplan.fab.checks.hints import first_few, hint, quoted
from qualplan.fab.faults import Fault, InputError
from qualplan.fab.options import Options
from qualplan.orders.state.book import WHOLE_FAB
from qualplan.store.database.connection import Database
from qualplan.store.queries.status import CenterStatus
from qualplan.worker.config.settings import Settings
from qualplan.worker.stored_problem import StoredProblem, differences

_MOST_NAMED = 5  # work centers that are named in one line

work_center_flag = click.option(
    "--work-center", "work_centers", multiple=True, metavar="NAME", help="Only this one. May be repeated."
)


class ListByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        bare = not args or (args[0].startswith("-") and args[0] not in ctx.help_option_names)
        return super().parse_args(ctx, ["list", *args] if bare else args)


def open_store(settings: Settings) -> Database:
    """Only a worker creates or migrates a store."""
    return Database.open(settings.database_url.get_secret_value(), create=False)


def selected(centers: Sequence[CenterStatus], names: Sequence[str]) -> list[CenterStatus]:
    """The named work centers, or all."""
    known = [center.work_center for center in centers]
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            Fault("unknown-work-center", f"{quoted(name)} is not a work center.{hint(name, known)}")
            for name in unknown
        )
    return [center for center in centers if not names or center.work_center in names]


def refuse_if_held(problem: StoredProblem, work_centers: Sequence[str]) -> None:
    """No advice rests on suspect data."""
    concerned: dict[str, list[str]] = {}
    for name, sentences in problem.held_among(work_centers).items():
        for sentence in sentences:
            concerned.setdefault(sentence, []).append(name)
    advice = "Name other work centers with --work-center, or try the data as it is with `qualplan export`."
    if concerned:
        raise InputError(
            Fault("suspect-data", f"{sentence} {advice}", first_few(names, _MOST_NAMED))
            for sentence, names in concerned.items()
        )


def warn_of_holds(problem: StoredProblem) -> None:
    for sentence in dict.fromkeys(text for sentences in problem.held.values() for text in sentences):
        say(f"Warning: {sentence}", err=True)


def announce(problem: StoredProblem, names: Collection[str], work_centers: Sequence[str] = ()) -> None:
    """Say which of the options in `names` the settings have moved, since the answer depends on them."""

    def listed(values: Mapping[str, object]) -> str:
        return ", ".join(f"{name} {value}" for name, value in values.items() if name in names)

    fab, options = problem.fab, problem.options
    own = {
        name: values for name, values in fab.own_options.items() if not work_centers or name in work_centers
    }
    centers = [f"{text} in {name}" for name, values in own.items() if (text := listed(values))]
    more = f"others in {len(centers) - _MOST_NAMED} more work centers" * (len(centers) > _MOST_NAMED)
    if parts := list(filter(None, [listed(differences(options, Options())), *centers[:_MOST_NAMED], more])):
        say(f"Settings: {'; '.join(parts)}.", err=True)
    if disputed := [name for name in problem.disputed if name in names]:
        say(
            f"Warning: the worker last ran with another {', '.join(disputed)}. This answer follows your "
            "environment or settings file, and may differ from the worker's.",
            err=True,
        )
    books = (
        book for book in problem.books if not work_centers or book.work_center in (WHOLE_FAB, *work_centers)
    )
    stray = [a for book in books for a in book.alerts if (a.kind, a.severity) == ("bad-data", "info")]
    # The command warns by itself of periods that only look empty.
    gaps = tuple(f"[{code}]" for code in CYCLE_TIME_GAPS)
    if stray := [a for a in stray if not all(line.endswith(gaps) for line in a.details or [""])]:
        where = "" if stray[0].work_center == WHOLE_FAB else f"in {stray[0].work_center}, "
        others = " `qualplan status` lists more." * (len(stray) > 1)
        say(f"Warning: {where}{stray[0].summary}{others}", err=True)
    uncertainties = {
        (o.theta, o.firm_periods) for o in (options, *(replace(options, **v) for v in own.values()))
    }
    if any(
        raise_budgets(fab, Options(theta=theta, firm_periods=firm)).budgets != fab.budgets
        for theta, firm in (uncertainties if fab.budgets else ())
    ):
        say("Warning: budgets below their family's least demand are raised to it.", err=True)
