"""`jssl keys`. It works on the database directly, so it needs no key and no running server."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from app.auth.roles import KEY_ROLES, Role

if TYPE_CHECKING:
    from app.auth.service import Keys

_ACTOR = "(command line)"


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    actions = commands.add_parser("keys", help="manage API keys").add_subparsers(required=True)

    create = actions.add_parser("create", help="make a key and print it, once")
    create.add_argument("name", help="who holds it; the audit log shows this")
    create.add_argument("--role", required=True, choices=[role.value for role in KEY_ROLES])
    create.add_argument(
        "--project",
        action="append",
        dest="projects",
        metavar="NAME",
        help="limit it to this project; may be repeated (default: every project)",
    )
    create.add_argument(
        "--expires", type=_expiry, metavar="WHEN", help="days, as in 90d, or an ISO date or time"
    )
    create.add_argument("--rate-limit", type=int, metavar="N", help="requests a minute")
    create.set_defaults(run=_create)

    actions.add_parser("list", help="list the keys").set_defaults(run=_list)

    revoke = actions.add_parser("revoke", help="stop a key from working")
    revoke.add_argument("name")
    revoke.set_defaults(run=_revoke)


def _expiry(text: str) -> datetime:
    try:
        if text.endswith("d"):
            return datetime.now(UTC) + timedelta(days=float(text[:-1]))
        moment = datetime.fromisoformat(text)
    except (ValueError, OverflowError):
        raise argparse.ArgumentTypeError("give days, as in 90d, or a date: YYYY-MM-DD") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


@contextmanager
def _open_keys() -> Iterator["Keys"]:
    from app.auth.service import Keys
    from app.database import Database
    from app.database.migrate import migrate
    from app.settings import read_settings

    with closing(Database(read_settings().database_location)) as database:
        migrate(database)
        # Run in another folder, this would quietly lock a new, empty service.
        print(f"Using {database.url}", file=sys.stderr)
        yield Keys(database)


def _create(arguments: argparse.Namespace) -> None:
    limits = arguments.projects, arguments.expires, arguments.rate_limit
    with _open_keys() as keys:
        print(keys.create(_ACTOR, arguments.name, Role(arguments.role), *limits))
    print("Keep this key now: only its hash is stored.", file=sys.stderr)


def _list(_arguments: argparse.Namespace) -> None:
    with _open_keys() as keys:
        for key in keys.all():
            facts = [
                f"{key.name:<24} {key.role:<8} created {key.created_at:%Y-%m-%d}",
                f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else key.state,
                key.expires_at and f"until {key.expires_at:%Y-%m-%d %H:%M} UTC",
                key.projects and f"projects {','.join(key.projects)}",
                key.rate_limit and f"{key.rate_limit} a minute",
            ]
            print(*filter(None, facts), sep="  ")


def _revoke(arguments: argparse.Namespace) -> None:
    with _open_keys() as keys:
        keys.revoke(_ACTOR, arguments.name)
        if not any(key.state == "active" for key in keys.all()):
            print("No active key is left. The service stays locked.", file=sys.stderr)
