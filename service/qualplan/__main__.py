"""`python -m qualplan` is the `qualplan` command."""

from qualplan.cli.main import main

if __name__ == "__main__":
    main()
