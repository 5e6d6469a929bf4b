"""Tidy tables as CSV files, in which names stay text."""

from pathlib import Path

import pandas as pd

from upmsp.files import write_text
from upmsp.formats.tables.export import as_text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    texts = {value for column in frame for value in frame[column].unique() if isinstance(value, str)}
    safe = frame.replace({text: as_text(text) for text in texts if as_text(text) != text})
    write_text(path, safe.to_csv(index=False, float_format="%.12g", lineterminator="\n"))
