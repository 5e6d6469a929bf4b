"""Tidy tables as CSV files, in which names stay text."""

from pathlib import Path

import pandas as pd

from upmsp.files import write_bytes
from upmsp.formats.export.write import CSV_ENCODING
from upmsp.problem.inputs.spelling import guarded


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    texts = {value for column in frame for value in (column, *frame[column].unique()) if isinstance(value, str)}
    guards = {text: guarded(text) for text in texts if guarded(text) != text}
    safe = frame.replace(guards).rename(columns=guards)
    write_bytes(path, safe.to_csv(index=False, float_format="%.12g", lineterminator="\r\n").encode(CSV_ENCODING))
