"""What the service refuses, and why. `app.http.problems` turns these into replies."""


class ServiceError(Exception):
    """A refusal whose text is safe to show to the caller."""

    status = 400


class Unauthenticated(ServiceError):
    status = 401


class Forbidden(ServiceError):
    status = 403


class NotFound(ServiceError):
    status = 404


class Conflict(ServiceError):
    status = 409


class LimitExceeded(ServiceError):
    """Past one of the `max_*` settings, which the text names."""

    def __init__(self, fault: str, setting: str, allowed: int, status: int = 413) -> None:
        self.limit = f"JSSL_{setting.upper()}"
        self.status = status
        super().__init__(f"{fault} The limit is {allowed:,}, set by {self.limit}.")


class DamagedFile(ServiceError):
    """A stored file is missing, or is no longer what was written."""

    status = 503


class SetupError(ServiceError):
    """The service cannot start as it is configured."""
