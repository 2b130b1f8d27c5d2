"""`qualplan completion`: the script that lets a shell complete commands and flags."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

_SHELLS = {shell.name: shell for shell in (BashComplete, ZshComplete, FishComplete)}


@click.command()
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def command(context: click.Context, shell: str) -> int:
    """Print the shell completion script.

    \b
    In ~/.bashrc:                   eval "$(qualplan completion bash)"
    In ~/.zshrc, after compinit:    eval "$(qualplan completion zsh)"
    In ~/.config/fish/config.fish:  qualplan completion fish | source
    """
    click.echo(_SHELLS[shell](context.find_root().command, {}, "qualplan", "_QUALPLAN_COMPLETE").source())
    return 0
