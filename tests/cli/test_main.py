import subprocess
import sys
from pathlib import Path

import pytest

from tests.formats.samples import TABLES, VERSION_1

FOR_HOURS = "--time-limit 36000"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slove", "No such command 'slove'"),
        ("--verbose", "No such option: --verbose"),
        ("solve", "Missing argument"),
        ("solve instance.json -o out.json --seeds 1", "No such option: --seeds"),
        ("solve instance.json -o out.json --seed x", "'--seed'"),
        ("solve absent.json -o out.json", "absent.json: cannot read"),
        ("solve result.json -o out.json", "result.json: this is a result file"),
        ("solve instance.json -o out.json --algorithm best", "unknown algorithm 'best'"),
        ("solve instance.json -o out.json --time-limit nan", "time limit"),
        ("solve instance.json -o out.json --evaluations 0", "evaluations"),
        ("solve instance.json -o out.json --threads 0", "threads"),
        ("solve instance.json -o out.json --focus cost", "focus"),
        ("solve instance.json -o out.json --max-makespan -1", "makespan"),
        ("solve instance.json -o out.json --param heat", "--param: expected KEY=VALUE"),
        ("solve instance.json -o out.json --param heat=1 --param heat=2", "given twice"),
        ("solve instance.json -o out.json --param cold=1", "no parameter 'cold'"),
        ("solve instance.json -o out.json --param link-reach=5", "did you mean 'link_reach'"),
        (f"solve instance.json {FOR_HOURS}", "give -o"),
        (f"solve instance.json {FOR_HOURS} -o examples/../instance.json", "would overwrite instance.json"),
        (f"solve instance.json {FOR_HOURS} -o examples", "it is a folder"),
        (f"solve instance.json {FOR_HOURS} -o result.json/out.json", "is not a folder"),
        (f"solve instance.json {FOR_HOURS} -o {'x' * 300}.json", "too long"),
        (f"solve instance.json {FOR_HOURS} -o plan.xls", "-o writes a plan as .xlsx, the front as .csv"),
        (f"solve instance.json {FOR_HOURS} -o out.json -o result.json/plan.xlsx", "is not a folder"),
        (f"solve instance.json {FOR_HOURS} -o a.csv -o ./a.csv", "would overwrite a.csv"),
        (f"solve instance.json {FOR_HOURS} -o a -o a/plan.xlsx", "one would be the other's folder"),
        (f"solve examples/shop/shop.csv {FOR_HOURS} -o a.json -o examples/shop/shop.csv", "would overwrite"),
        ("convert instance.json -o out.csv", "this command writes JSON"),
        ("convert instance.json -o out.ods", "this command writes JSON"),
        ("generate --jobs 5 --machines 2 -o out.csv.gz", "this command writes JSON"),
        ("front result.json -o result.json", "would overwrite"),
        ("front result.json -o front.txt", "must end in .csv, .tsv or .xlsx"),
        ("hypervolume result.json --reference 2026-03-03 30", "result.json has no calendar"),
        (f"solve instance.json {FOR_HOURS} -o out.json --report out.json", "would overwrite out.json"),
        ("generate --jobs 5 -o out.json", "give --jobs and --machines"),
        ("generate --jobs 0 --machines 2 -o out.json", "jobs must be"),
        ("generate --jobs 99999999 --machines 2 -o out.json", "20,000 jobs"),
        ("generate --jobs 5 --machines 2 --eligibility 2 -o out.json", "eligibility"),
        ("generate --paper S_J20_M4 -o out.json", "not one of the paper's instances"),
        ("generate --paper S_J20_M3 --seed 2 -o out.json", "leave out --seed"),
        ("convert instance.json -o out.json --from xml", "--from: 'xml' is not one of"),
        ("convert instance.json -o out.json --index 0", "--index must be"),
        ("convert instance.json -o out.json --encoding rot13", "not a known text encoding"),
        ("convert instance.json -o out.json --start 2026-03-02", "go together"),
        ("convert instance.json -o out.json --start 2/3/2026 --time-unit hours", "--start: '2/3/2026' is ambiguous"),
        ("convert instance.json -o out.json --setups result.json", "--setups is for table files"),
        ("convert examples/shop/shop.csv --time-unit hours -o result.json", "row 2, column 'due_earliest' (cell D2)"),
        ("convert examples/shop/shop.csv --setups result.json -o result.json", "would overwrite"),
        ("evaluate instance.json instance.json -o out.json", '"solutions" is missing'),
        ("evaluate instance.json result.json -o result.json", "would overwrite"),
        ("hypervolume result.json --reference 1", "--reference"),
        ("hypervolume result.json --reference 1 inf", "reference point"),
        ("hypervolume instance.json --reference 1 1", "this is an instance file"),
        ("schedule instance.json result.json --makespan 7 -o plan.csv", "the shortest ends at 8"),
        ("schedule instance.json result.json --makespan nan -o plan.csv", "makespan"),
        ("schedule instance.json result.json -o plan.pdf", "must end in .csv, .tsv or .xlsx"),
        (f"schedule '{TABLES / 'shop.json'}' result.json", "this result is for another instance"),
    ],
    ids=lambda text: text[-40:],
)
def test_bad_input_gets_one_line_and_status_2_and_changes_no_file(upmsp_says, line, message):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = files()
    status, out, err = upmsp_says(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("upmsp: error: ")
    assert message in err
    assert files() == before


def test_an_input_is_not_overwritten_through_a_link(upmsp_says):
    Path("link.json").symlink_to("instance.json")
    assert "would overwrite" in upmsp_says("convert instance.json -o link.json").err


def test_help_lists_the_commands(upmsp_says):
    status, out, _ = upmsp_says("--help")
    assert status == 0
    assert all(name in out for name in ("generate", "convert", "solve", "evaluate", "hypervolume", "schedule"))


@pytest.mark.parametrize(
    ("arguments", "also_unwanted"),
    [
        (["--help"], {"numpy"}),
        (["hypervolume", VERSION_1 / "result.json", "--reference", "20", "30"], set()),
        (["convert", TABLES / "same_clean.csv", "-o", "shop.json"], set()),
    ],
    ids=["help", "hypervolume", "convert"],
)
def test_light_commands_import_no_heavy_library(tmp_path, arguments, also_unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "upmsp", *arguments]
    trace = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    assert "typer" in imported
    assert not imported & ({"numba", "pandas", "scipy", "openpyxl", "matplotlib", "optuna"} | also_unwanted)
