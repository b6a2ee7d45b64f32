"""Tells a failure of the database or a disk, which will pass, from a fault in the request."""

import errno
import os

import sqlalchemy as sa

from app.errors import Unavailable

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_POSTGRES_DISK_FULL = "53100"
_MAKE_ROOM = "Make room, or delete cohorts, jobs or versions."


def outage_behind(error: BaseException | None) -> Unavailable | None:
    """The true cause in words that quote no data, or None if the error is of another kind."""
    if isinstance(error, Unavailable):
        return error
    if isinstance(error, OSError):
        reason = os.strerror(error.errno) if error.errno else type(error).__name__
        advice = f" The disk is full. {_MAKE_ROOM}" if error.errno in _NO_ROOM else ""
        return Unavailable(f"A file could not be stored or read: {reason}.{advice}")
    if isinstance(error, sa.exc.DBAPIError):
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        if code in ("SQLITE_FULL", _POSTGRES_DISK_FULL):
            return Unavailable(f"The database's disk is full: no space is left. {_MAKE_ROOM}")
        if code and code.startswith("SQLITE_IOERR"):
            return Unavailable(f"The database's disk is full, or failing. {_MAKE_ROOM}")
    is_cut_off = getattr(error, "connection_invalidated", False)
    if is_cut_off or isinstance(error, sa.exc.OperationalError | sa.exc.TimeoutError):
        return Unavailable("The database is not answering. Try again.")
    return None
