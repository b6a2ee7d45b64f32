"""Tells a failure of the database or a disk, which will pass, from a fault in the request."""

import errno
import os

import sqlalchemy as sa

from app.errors import Unavailable

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_DISK_FAULTS = (*_NO_ROOM, errno.EIO, errno.EROFS, errno.ESTALE)
_POSTGRES_DISK_FULL = "53100"
# The drivers call these operational too, but the statement is at fault, and would fail again.
_BAD_STATEMENT = ("SQLITE_ERROR", "54")
_MAKE_ROOM = "Make room, or delete cohorts, jobs or versions."


def is_worth_waiting_for(error: BaseException) -> bool:
    """A job that waits holds up the queue, so it must not wait for a file that will never come."""
    if isinstance(error, OSError):
        return error.errno in _DISK_FAULTS
    return outage_behind(error) is not None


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
        if code and code.startswith(_BAD_STATEMENT):
            return None
    is_cut_off = getattr(error, "connection_invalidated", False)
    if is_cut_off or isinstance(error, sa.exc.OperationalError | sa.exc.TimeoutError):
        return Unavailable("The database is not answering. Try again.")
    return None
