"""Every setting of the service. Each is read from the environment as JSSL_<NAME>."""

from pathlib import Path
from typing import Annotated, Any, Literal

import sqlalchemy as sa
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from app.auth.settings import AccessSettings
from app.cds.settings import CdsSettings
from app.errors import SetupError

MIB = 2**20
GIB = 2**30


class Settings(BaseSettings, AccessSettings, CdsSettings):
    model_config = SettingsConfigDict(env_prefix="JSSL_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("jssl-data")
    database_url: SecretStr | None = None
    storage_url: str | None = None
    database_timeout_seconds: PositiveFloat = 3
    database_grace_seconds: NonNegativeFloat = 900
    root_path: Annotated[str, Field(pattern=r"^(/[A-Za-z0-9._~-]+)*$")] = ""

    admin_key: Annotated[SecretStr, Field(min_length=24)] | None = None
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    model_cache_bytes: PositiveInt = GIB
    smallest_count: PositiveInt = 5

    warm_helper: bool = True
    dask_address: str | None = None
    compute_niceness: Annotated[int, Field(ge=0, le=19)] = 10
    worker_timeout_seconds: PositiveFloat = 15
    compute_start_seconds: PositiveFloat = 600
    short_job_seconds: NonNegativeFloat = 30
    job_retention_days: Annotated[float, Field(gt=0, le=36_500)] | None = None

    max_upload_bytes: PositiveInt = GIB
    max_unpacked_bytes: PositiveInt = 4 * GIB
    max_request_bytes: PositiveInt = 64 * MIB
    max_request_values: PositiveInt = 1_000_000
    max_rows: PositiveInt = 5_000_000
    max_columns: PositiveInt = 25_000
    max_prediction_cells: PositiveInt = 2_000_000
    max_tuples: PositiveInt = 1_000_000
    max_trees: PositiveInt = 5_000
    max_bootstrap: PositiveInt = 1_000
    max_queued_jobs: PositiveInt = 100
    max_job_attempts: PositiveInt = 5
    max_reads: PositiveInt = 2
    max_waiting_reads: NonNegativeInt = 64
    max_batches: PositiveInt = 1
    max_waiting_batches: NonNegativeInt = 16
    max_helper_bytes: PositiveInt = 6 * GIB
    max_helper_seconds: PositiveInt = 900

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, origins: Any) -> Any:
        if isinstance(origins, str):
            return [origin.strip().rstrip("/") for origin in origins.split(",") if origin.strip()]
        return origins

    @field_validator("root_path", mode="before")
    @classmethod
    def _without_last_slash(cls, path: str) -> str:
        return path.rstrip("/")

    @property
    def database_location(self) -> str:
        if self.database_url is None:
            return _sqlite_location(self.data_dir.resolve())
        return self.database_url.get_secret_value()

    @property
    def storage_location(self) -> str:
        return self.storage_url or str(self.data_dir.resolve() / "files")


def _sqlite_location(folder: Path) -> str:
    file = folder / "jssl.db"
    # Release 0.1.0 read the path as a URL, so `%20` or `?` in it put the database elsewhere.
    astray = Path(sa.make_url(f"sqlite:///{file}").database or "")
    if not file.exists() and (folder / "files").is_dir() and astray.is_file():
        file = astray
    return sa.URL.create("sqlite", database=str(file)).render_as_string()


def read_settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as error:
        # pydantic's own text would quote the value, which may be a secret.
        faults = [f"JSSL_{str(f['loc'][0]).upper()}: {f['msg']}." for f in error.errors()]
        raise SetupError("\n".join(faults)) from None
    except SettingsError as error:
        raise SetupError(f"A setting is not valid JSON: {error}.") from None
    if not (settings.database_url and settings.storage_url):
        try:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            fault = f"Cannot make the folder {settings.data_dir}: {error.strerror}."
            raise SetupError(f"{fault} Set JSSL_DATA_DIR to another.") from None
    return settings
