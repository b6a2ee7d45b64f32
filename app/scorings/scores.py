"""A table's predictions as a file. The job and `jssl predict` both go through here."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from app.registry.tables import notice_for
from app.scorings.columns import column_factors, converted_columns, start_times
from app.scorings.schemas import ScoringOptions
from jssl.arrays import Floats, Integers
from jssl.covariates import Patients
from jssl.covariates.usable import identifier_columns
from jssl.errors import DataError
from jssl.model import RiskModel
from jssl.outcome import state_names
from jssl.tables.cells import listing, suggestion
from jssl.tables.columns import as_text, require_columns
from jssl.tables.writing import write_csv, write_parquet

_ROWS_PER_BATCH = 20_000
_CELLS_PER_BATCH = 2_000_000


def curve_names(model: RiskModel, output: str) -> list[str]:
    """What RiskModel.predict gives for each patient, in its order."""
    if output == "course":
        after = [f"after_{cause}_{model.terminal}" for cause in model.later]
        return [*curve_names(model, "risk"), f"overall_{model.terminal}", *after]
    if output == "risk":
        return ["event_free", *(f"risk_{cause}" for cause in model.causes)]
    if output == "states":
        return [f"state_{state}" for state in state_names(model.causes)]
    return ["censoring_survival"]


class Scoring:
    """Making one checks all that would fail the whole table. A bad row fails only itself.

    `labels` has the `tags` and `presentation`. By default they are those saved with the model.
    """

    def __init__(
        self,
        model: RiskModel,
        frame: pd.DataFrame,
        options: ScoringOptions,
        labels: dict[str, Any] | None = None,
    ) -> None:
        self._model, self._frame, self._options = model, frame, options
        labels = model.extra if labels is None else labels
        self._notice = notice_for(labels.get("tags"))
        self._factors = column_factors(model, frame, options.units, labels.get("presentation"))
        is_chained = options.output == "risk" and model.terminal
        self._output: Any = "course" if is_chained else options.output
        if isinstance(options.event_free_at, str):
            require_columns(frame, [options.event_free_at])
        elif options.event_free_at is not None:
            model.check_times(options.event_free_at, "event_free_at")
        times = model.check_times(options.times or model.horizon).tolist()
        self._times = list(dict.fromkeys(times))
        model.schema.check_columns(frame)
        if options.intervals and not model.has_intervals:
            raise DataError("This version has no intervals. Train one with `bootstrap`.")
        self._has_intervals = model.has_intervals and options.intervals is not False
        if options.id_column is None:
            self._ids = [c for c in identifier_columns(frame) if c not in model.schema.names]
        else:
            require_columns(frame, [options.id_column])
            self._ids = [options.id_column]
        self.number_columns = [
            f"{curve}_{repr(time).removesuffix('.0')}{bound}"
            for curve in curve_names(model, self._output)
            for time in self._times
            for bound in (("", "_lower", "_upper") if self._has_intervals else ("",))
        ]
        self.counts = {"rows": len(frame), "failed": 0, "warned": 0}

    @property
    def warnings(self) -> list[str]:
        covariates = self._model.schema.names
        others = [name for name in self._frame.columns if name not in covariates]
        warnings = [
            f"The table has no column {name!r}, so smaller covariate sets are used."
            f"{suggestion(name, others)}"
            for name in covariates
            if name not in self._frame.columns
        ]
        if repeated := [name for name in self._ids if not self._frame[name].is_unique]:
            warnings.append(f"Some rows share a value of {listing(repeated)}.")
        return warnings

    def write(
        self, file: IO[bytes], progress: Callable[[float], None], *, for_excel: bool = True
    ) -> None:
        batches = self._batches(progress)
        if self._options.format == "parquet":
            write_parquet(batches, file)
        else:
            write_csv(batches, file, for_excel=for_excel)

    def _batches(self, progress: Callable[[float], None]) -> Iterator[pa.RecordBatch]:
        size = max(1, min(_ROWS_PER_BATCH, _CELLS_PER_BATCH // len(self.number_columns)))
        for start in range(0, len(self._frame), size):
            progress(start / len(self._frame))
            yield self._batch(self._frame.iloc[start : start + size], start)

    def _batch(self, rows: pd.DataFrame, start: int) -> pa.RecordBatch:
        patients = self._model.schema.encode(converted_columns(rows, self._factors))
        starts, problems = start_times(self._model, rows, self._options.event_free_at)
        errors = defaultdict(list)
        for problem in patients.problems + problems:
            errors[(problem.row or 0) - 1].append(f"Column {problem.column!r}: {problem.message}")
        failed = patients.covariate_set < 0
        failed[list(errors)] = True
        table, warnings = self._predictions(patients, np.flatnonzero(~failed), starts)
        self.counts["failed"] += int(failed.sum())
        self.counts["warned"] += len(warnings)

        numbers = zip(self.number_columns, table.T, strict=True)
        set_names = pa.array(list(self._model.schema.sets))
        results = {
            **{name: pa.array(column, mask=failed) for name, column in numbers},
            "covariate_set": set_names.take(pa.array(patients.covariate_set, mask=failed)),
            "warnings": _sentences(warnings, len(rows)),
            "error": _sentences(errors, len(rows)),
        }
        if starts is not None:
            results = {"event_free_at": pa.array(starts, mask=failed)} | results
        if self._notice:
            results["notice"] = pa.repeat(self._notice, len(rows))
        keys = {"row": pa.array(np.arange(start, start + len(rows)) + 1)}
        for name in self._ids:
            column = rows[name]
            while name in keys or name in results:
                name = f"input_{name}"
            keys[name] = pa.array(column) if column.dtype.kind == "i" else as_text(column)
        return pa.record_batch(keys | results)

    def _predictions(
        self, patients: Patients, valid: Integers, starts: Floats | None
    ) -> tuple[Floats, dict[int, list[str]]]:
        """Every row's numbers, NaN but for the `valid` ones, and the warnings by row."""
        numbers = np.full((len(patients), len(self.number_columns)), np.nan)
        if not len(valid):
            return numbers, {}
        kept, start = patients.take(valid), None if starts is None else starts[valid]
        question = (kept, self._times, self._output, start)
        curves = [self._model.predict(*question)]
        if self._has_intervals:
            curves += self._model.intervals(*question)
        numbers[valid] = np.stack(curves, axis=-1).reshape(len(valid), -1)
        cautions = self._model.cautions(kept, self._times, start, self._output)
        return numbers, {
            int(valid[row]): [*kept.warnings.get(row, ()), *cautions.get(row, ())]
            for row in kept.warnings.keys() | cautions.keys()
        }


def _sentences(by_row: dict[int, list[str]], rows: int) -> pa.Array:
    return pa.array([" ".join(by_row.get(row, ())) or None for row in range(rows)], pa.string())
