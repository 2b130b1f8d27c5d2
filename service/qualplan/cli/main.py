"""The `qualplan` command. Subcommands load on demand, so that `--help` needs none of the solvers."""

import difflib
import importlib
import os
import sys
import time
from typing import Any

import click
from click.shell_completion import CompletionItem

from qualplan.fab.faults import InputError

EXIT_BAD_INPUT, EXIT_OTHER = 2, 3
STARTED = "qualplan.started"  # the key in click's context of the time at which the command began

SECTIONS: dict[str, dict[str, str]] = {
    "Start here": {
        "demo": "Watch the worker look after a small synthetic fab.",
        "init": "Write a filled example to start from.",
        "validate": "Report every problem in the input, and how each file was read.",
    },
    "Plan": {
        "check": "Do today's qualifications cover every plausible demand?",
        "plan": "Find the cheapest new qualifications that do.",
        "explain": "Why an order is in the plan, or why a pair is not.",
        "whatif": "Compare today's plan with one for changed facts.",
        "report": "Write one HTML page with the verdict and the orders.",
    },
    "Analyze": {
        "robustness": "How far demand may move before a machine overloads.",
        "frontier": "Orders and cost against the uncertainty covered.",
        "simulate": "Try qualifications against random demands.",
        "sensitivity": "Which products and families drive the load and the orders.",
        "diagnose": "Is an overload real, and what are the ways out?",
        "retire": "Which qualifications can lapse with no cover lost.",
        "calibrate": "Turn a forecast history into deviations and budgets.",
        "generate": "Write a synthetic fab of any size.",
    },
    "Run the service": {
        "worker": "Run the worker on RabbitMQ.",
        "publish": "Send a fab to the worker as messages.",
        "status": "Show what the worker's store holds.",
        "orders": "List, show, accept and reject the worker's orders.",
        "feeds": "List and end holds on suspect data, and undo wrong times.",
        "export": "Write the worker's store as a fab folder.",
        "rejected": "List, show and resend refused messages.",
        "map": "Try a mapping file on a sample message or sheet.",
        "doctor": "Check settings, broker, database, solver and data.",
        "completion": "Print the shell completion script.",
    },
}
_SOLVING = {*SECTIONS["Plan"], *SECTIONS["Analyze"]} - {"calibrate", "generate"}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in SECTIONS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        ctx.meta.setdefault(STARTED, time.monotonic())
        command: click.Command = importlib.import_module(f"qualplan.cli.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        near = difflib.get_close_matches(args[0], self.list_commands(ctx), 1)
        if near and near != args[:1] and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. Did you mean {near[0]!r}?")
        if args[0] in _SOLVING and not ctx.resilient_parsing and set(args).isdisjoint(ctx.help_option_names):
            from qualplan.solving.processes.pool import warm_up

            warm_up()  # before the command's own imports, so that both processes load at the same time
        return super().resolve_command(ctx, args)

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        """Click's own would import every command, which takes seconds."""
        listed = (entry for section in SECTIONS.values() for entry in section.items())
        names = [CompletionItem(name, help=text) for name, text in listed if name.startswith(incomplete)]
        return names + click.Command.shell_complete(self, ctx, incomplete)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # as after `| head`, which click would end with status 1
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
            return EXIT_OTHER

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(list(section.items()))


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 robust or a robust plan found, 1 not robust or no robust plan, "
    "2 bad input or usage, 3 anything else.",
)
@click.version_option(package_name="qualplan", prog_name="qualplan")
def qualplan() -> None:
    """Keep a fab's machine qualifications ahead of its demand."""


def main() -> None:
    """Run a command. Status 1 means "not robust", so no failure may end with it."""
    # Our own threads and processes use the cores; a BLAS pool beside them only spins.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        status = qualplan.main(prog_name="qualplan", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = EXIT_BAD_INPUT if isinstance(error, click.UsageError) else EXIT_OTHER
    except InputError as error:
        click.echo(str(error), err=True)
        status = EXIT_BAD_INPUT
    except click.Abort:
        click.echo("Stopped.", err=True)
        status = EXIT_OTHER
    except Exception as error:
        if os.environ.get("QUALPLAN_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        click.echo(f"Error: {_in_words(error)}", err=True)
        status = EXIT_OTHER
    sys.exit(status if isinstance(status, int) else 0)


def _in_words(error: Exception) -> str:
    foreseen = isinstance(error, OSError | RuntimeError) or type(error).__module__.startswith("qualplan.")
    if foreseen and str(error):
        return str(error)
    return f"{error!r}. That was not foreseen; QUALPLAN_TRACEBACK=1 shows where it happened."
