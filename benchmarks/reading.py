"""The time to read a table of jobs in each format. LibreOffice makes the files, and its `soffice` must be installed.

To measure another version of `upmsp`, put its folder in PYTHONPATH.
"""

import csv
import struct
import subprocess
import sys
import tempfile
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
from openpyxl.utils.datetime import to_excel

from benchmarks.common import OUTPUT, print_header, print_row

SIZES = (200, 20_000)
FORMATS = ("csv", "xlsx", "xlsb", "xls", "ods", "fods", "html", "xml")
START = datetime(2026, 3, 2, 6)
HEADER = ["job", "family", "due", "earliness_weight", "tardiness_weight", "time_Saw", "time_Mill", "time_Lathe"]
_BY_LIBREOFFICE = ("xlsx", "xls", "ods", "fods", "html")
# Each reading has a process of its own, and includes the import of the libraries for its format.
_READER = (
    "import sys, time, warnings, upmsp; read = upmsp.read; warnings.simplefilter('ignore');"
    "started = time.process_time();"
    f"assert read(sys.argv[1], start='{START}', time_unit='hours').n_jobs == int(sys.argv[2]);"
    "print(time.process_time() - started)"
)

Rows = list[list[str | float | datetime]]


def report() -> None:
    """Print the CPU seconds of `upmsp.read`. The files are kept for the next run."""
    folder = OUTPUT / "reading"
    if not all((folder / f"{size}.{suffix}").exists() for size in SIZES for suffix in FORMATS):
        _write_files(folder)
    print_header("Format", *(f"{size:,} rows (s)" for size in SIZES))
    for suffix in FORMATS:
        commands = ([sys.executable, "-P", "-c", _READER, str(folder / f"{n}.{suffix}"), str(n)] for n in SIZES)
        print_row([suffix, *(f"{float(subprocess.check_output(command)):.2f}" for command in commands)])


def _write_files(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        drafts = [f"{scratch}/{size}.xlsx" for size in SIZES]
        for size, draft in zip(SIZES, drafts, strict=True):
            rows: Rows = [[*HEADER]]
            rows += [
                [f"J{job}", f"F{job % 9}", START + timedelta(hours=job), 1, 2 + job % 5, 1.5 + job % 7, 2, 3 + job % 4]
                for job in range(1, size + 1)
            ]
            with (folder / f"{size}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
            _write_xml(folder / f"{size}.xml", rows)
            _write_xlsb(folder / f"{size}.xlsb", rows)
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(draft)
        office = ["soffice", f"-env:UserInstallation={Path(scratch).as_uri()}", "--headless", "--convert-to"]
        for suffix in _BY_LIBREOFFICE:
            subprocess.run([*office, suffix, "--outdir", folder, *drafts], check=True, capture_output=True)


def _write_xml(path: Path, rows: Rows) -> None:
    """Write an XML Spreadsheet 2003."""

    def cell(value: str | float | datetime) -> str:
        kind = "DateTime" if isinstance(value, datetime) else "String" if isinstance(value, str) else "Number"
        text = value.isoformat() if isinstance(value, datetime) else value
        return f'<Cell><Data ss:Type="{kind}">{text}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    table = "".join(f"<Row>{''.join(map(cell, row))}</Row>\n" for row in rows)
    sheet = f'<Worksheet ss:Name="Jobs"><Table>{table}</Table></Worksheet>'
    path.write_text(f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>')


def _write_xlsb(path: Path, rows: Rows) -> None:
    """Write the least that makes a binary workbook, with records numbered as in [MS-XLSB]. Style 1 is for dates."""

    def record(kind: int, body: bytes = b"") -> bytes:
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value: str) -> bytes:
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column: int, value: str | float | datetime) -> bytes:
        if isinstance(value, str):
            return record(6, struct.pack("<II", column, 0) + text(value))
        is_date = isinstance(value, datetime)
        return record(5, struct.pack("<IId", column, is_date, to_excel(value) if is_date else value))

    def links(**targets: str) -> str:
        entries = (f'<Relationship Id="{kind}" Type="/{kind}" Target="{part}"/>' for kind, part in targets.items())
        return f"<Relationships>{''.join(entries)}</Relationships>"

    cells = b"".join(
        record(0, struct.pack("<I13x", number)) + b"".join(map(cell, range(len(row)), row))
        for number, row in enumerate(rows)
    )
    styles = b"".join(record(47, struct.pack("<2xH12x", number)) for number in (0, 22))
    sheets = record(156, bytes(8) + text("worksheet") + text("Jobs"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", links(officeDocument="xl/workbook.bin"))
        archive.writestr("xl/_rels/workbook.bin.rels", links(worksheet="worksheets/1.bin", styles="styles.bin"))
        archive.writestr("xl/workbook.bin", record(153, bytes(12)) + sheets + record(144) + record(132))
        archive.writestr("xl/styles.bin", record(617, struct.pack("<I", 2)) + styles + record(618))
        archive.writestr("xl/worksheets/1.bin", record(148, bytes(16)) + record(145) + cells + record(146))
