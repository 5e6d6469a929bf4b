"""The LaTeX tables, through pdflatex where there is one."""

import re
import shutil
import string
import subprocess
from dataclasses import replace

import pytest

from tests.report.studies import HOSTILE, at_point, commands, measured, small
from tests.sweeps import sampled
from upmsp.report.latex import escaped, latex
from upmsp.report.table import Cell, Table
from upmsp.report.table_files import write_tables
from upmsp.study import published
from upmsp.study.analysis.indicators import INDICATORS

ODD = [HOSTILE, "W" * 200, "a_long_variant[population=200,eggs=12,k1=0.5]", "Łódź ąęß İı", "日本語 Жук 🙂", "#1 ~^{\n}"]
INDICATORS_THAT_FIT = 4  # With more columns, the table of algorithms is rightly cut in two.
STUDIES = {
    "the paper's": (list(published.DEVIATIONS), [*published.PAPER_ALGORITHMS, "anneal"]),
    "15 algorithms": (list(published.DEVIATIONS), [*published.PAPER_ALGORITHMS, *(f"sa heat={n}" for n in range(13))]),
    "odd names": (small(*ODD, *"abcdef"), [*ODD, "[x]", "*"]),
    "200 instances": (small(*(f"shop_{number}" for number in range(200))), ["a", "b"]),
}
PREAMBLES = [r"\documentclass{article}", r"\documentclass[12pt]{article}\usepackage[T1]{fontenc}"]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on PATH")


def faults(folder, body, preamble=PREAMBLES[0]):
    text = f"{preamble}\\usepackage{{booktabs}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    (folder / "paper.tex").write_text(text, encoding="utf-8")
    ended = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=folder, capture_output=True)
    log = (folder / "paper.log").read_text(errors="replace")
    found = re.findall(r"^(?:!|Overfull|Missing character|.*Float too large).*", log, re.MULTILINE)
    assert found or ended.returncode == 0
    return found


def tables_of(name):
    instances, algorithms = STUDIES[name]

    def run(shop, algorithm, _):
        place = algorithms.index(algorithm)
        return replace(at_point(123_456.789 + place, 98_765_432.1 + 7919 * place * shop.n_jobs % 1000), seconds=0.1)

    summary = measured({"instances": instances, "algorithms": commands(*algorithms)}, run)
    summary.overall.runs["certified_share"] = 0.9
    write_tables(summary)
    return sorted(summary.outputs.table("").glob("*.tex"))


@needs_latex
@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("name", sampled(STUDIES, "odd names"))
def test_every_table_compiles_and_fits_an_articles_page(name, tmp_path):
    tables = tables_of(name)
    assert len(tables) >= 5
    assert faults(tmp_path, "\n\n".join(rf"\input{{{path}}}" for path in tables)) == []


@needs_latex
@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("preamble", sampled(PREAMBLES, PREAMBLES[0]))
def test_the_full_studys_tables_are_whole_and_fit_in_floats(preamble, tmp_path):
    tables = tables_of("the paper's")
    cut = {path.name for path in tables if path.read_text().count(r"\toprule") > 1}
    assert cut <= ({"algorithms.tex"} if len(INDICATORS) > INDICATORS_THAT_FIT else set())
    floats = [rf"\begin{{table}}\centering\caption{{A caption}}\input{{{path}}}\end{{table}}" for path in tables]
    assert faults(tmp_path, "Text\n" + "\n".join(floats), preamble) == []


@needs_latex
def test_every_character_is_set_and_none_is_wider_than_is_allowed_for(tmp_path):
    characters = [*string.printable[:94], *map(chr, range(0xA1, 0x180)), *"ấệșΩωЖ…“”≤\u0301"]
    table = Table(["Name"])
    for character in characters:
        table.add(Cell(character * 130, best=character.isupper()))
    assert faults(tmp_path, latex(table)) == []


def test_a_table_that_is_cut_up_keeps_every_cell_beside_its_rows_name():
    table = Table(["Row", *(f"c{column}" for column in range(30))], groups=[("", 1), ("All", 30)])
    for row in range(100):
        table.add(f"r{row}", *(f"r{row}c{column}" for column in range(30)))
    found = []
    for tabular in latex(table).split(r"\toprule")[1:]:
        _, (_, *headings), *rows = (line[:-3].split(" & ") for line in tabular.splitlines() if line.endswith(r" \\"))
        assert all(cells == [name + heading for heading in headings] for name, *cells in rows)
        found += [cell for _, *cells in rows for cell in cells]
    assert len(found) == len(set(found)) == 3000


def test_names_stay_text():
    assert escaped(HOSTILE).endswith(r"50\% \& \$\textbackslash{}frac\$ \'{e}\_")
    assert escaped("Ж") == r"\upmspchar{0416}{Ж}"
