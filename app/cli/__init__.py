"""The `jssl` command. Each command imports what it needs when it runs, so `--help` is instant."""

import argparse
import sys
from collections.abc import Sequence

from app.cli import keys, service
from app.cli.client import commands as client_commands
from app.errors import ServiceError
from jssl.errors import DataError

# Each adds its subparsers, with a `run` default that takes the arguments.
_COMMAND_GROUPS = [
    service.add_commands,
    keys.add_commands,
    client_commands.add_commands,
]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="jssl", description="Clinical risk prediction with competing risks."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add_commands in _COMMAND_GROUPS:
        add_commands(commands)
    arguments = parser.parse_args(argv)
    try:
        return arguments.run(arguments) or 0
    except (ServiceError, DataError) as error:
        print(f"jssl: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
