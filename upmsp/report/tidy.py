"""Tidy tables as CSV files, in which names stay text."""

from pathlib import Path

import pandas as pd

from upmsp.files import write_text
from upmsp.formats.tables.export import as_text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.map(lambda value: as_text(value) if isinstance(value, str) else value, na_action="ignore")
    safe = safe.astype(frame.dtypes.to_dict())
    write_text(path, safe.to_csv(index=False, float_format="%.12g", lineterminator="\n"))
