"""Writes `trials.csv`: a study's trials in its own order, however they were run."""

import csv
from pathlib import Path

from evoframe.studies.results import Results, Trial
from evoframe.text import csv_cell

FILE_NAME = "trials.csv"
COLUMNS = (
    "recipe", "problem", "dim", "trial", "fun", "nfev", "instance", "seed", "nit", "success",
    "maxcv", "optimum", "target", "optima_found", "optima_known", "seconds", "error",
)  # fmt: skip


def write_trials_csv(results: Results, folder: Path) -> None:
    """The file is replaced whole. Only the study that has claimed `folder` may call this."""
    draft = folder / f".{FILE_NAME}.draft"
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS)
            for recipe in results.labels:
                for case in results.cases:
                    writer.writerows(map(_row, results.stream(recipe, case, histories=False)))
        draft.replace(folder / FILE_NAME)
    finally:
        draft.unlink(missing_ok=True)


def _row(trial: Trial) -> list[object]:
    cells = {name: getattr(trial, name) for name in COLUMNS}
    cells["error"] = (trial.error or "").partition("\n")[0]
    return [csv_cell(cell) for cell in cells.values()]
