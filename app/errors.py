"""What the service refuses, and why. `app.http.problems` turns these into replies."""

from typing import Any


class ServiceError(Exception):
    """A refusal whose text is safe to show to the caller."""

    status = 400
    retry_after: int | None = None

    def __reduce__(self) -> Any:
        # To come back from a helper process, whatever a subclass's constructor takes.
        return _restore, (type(self), self.args), self.__dict__


def _restore(kind: type[ServiceError], arguments: tuple[Any, ...]) -> ServiceError:
    return kind.__new__(kind, *arguments)


class Unauthenticated(ServiceError):
    status = 401


class Forbidden(ServiceError):
    status = 403


class NotFound(ServiceError):
    status = 404


class Conflict(ServiceError):
    status = 409


class InvalidRequest(ServiceError):
    """Each fault is a place in the request, and what is wrong there."""

    status = 422

    def __init__(self, faults: list[tuple[str, str]]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"{field}: {message}" for field, message in faults[:5]))


class TooManyRequests(ServiceError):
    status = 429

    def __init__(self, fault: str, retry_after: int) -> None:
        self.retry_after = retry_after
        super().__init__(fault)


class LimitExceeded(ServiceError):
    """Past one of the `max_*` settings, which the text names."""

    def __init__(self, fault: str, setting: str, allowed: int, status: int = 413) -> None:
        self.limit = f"JSSL_{setting.upper()}"
        self.status = status
        self.retry_after = 2 if status == 429 else None
        super().__init__(f"{fault} The limit is {allowed:,}, set by {self.limit}.")


class Unavailable(ServiceError):
    """Something that the service needs has failed for now. Requests may retry, and jobs wait."""

    status = 503
    retry_after = 2


class DamagedFile(ServiceError):
    """A stored file is missing, or is no longer what was written."""

    status = 503


class SetupError(ServiceError):
    """The service cannot start as it is configured."""
