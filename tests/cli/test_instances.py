from pathlib import Path

import upmsp
from tests.formats.samples import ORLIB_SCH, TABLES, facts
from upmsp.problem.generator import paper_instance


def test_generate_passes_every_factor_on(upmsp_says):
    factors = "--setup-severity 0.9 --due-tightness 0.6 --due-range 0.5 --eligibility 0.4"
    assert upmsp_says(f"generate --jobs 9 --machines 3 --seed 4 {factors} --name mine -o new/a.json.gz").status == 0
    expected = upmsp.generate(9, 3, 4, setup_severity=0.9, due_tightness=0.6, due_range=0.5, eligibility=0.4)
    instance = upmsp.read("new/a.json.gz")
    assert (instance.name, facts(instance)) == ("mine", facts(expected))


def test_generate_passes_a_shape_on(upmsp_says):
    flags = "--families 3 --machine-kind correlated --load 0.8 --lead-time 2 --earliness 0.5"
    assert upmsp_says(f"generate --jobs 9 --machines 3 {flags} -o a.json").status == 0
    expected = upmsp.generate(9, 3, families=3, machine_kind="correlated", load=0.8, lead_time=2, earliness=0.5)
    assert facts(upmsp.read("a.json")) == facts(expected)


def test_generate_knows_the_papers_instances_by_name(upmsp_says):
    assert (
        upmsp_says("generate --paper S_J20_M3 -o a.json").err == "Wrote a.json: 20 jobs on 3 machines, with setups.\n"
    )
    assert facts(upmsp.read("a.json")) == facts(paper_instance("S_J20_M3"))


def test_convert_joins_tables_and_names_a_code_page_without_a_warning(upmsp_says):
    jobs = TABLES / "same_semicolon_decimal_comma_cp1252.csv"
    status, _, err = upmsp_says(f"convert '{jobs}' --setups '{TABLES / 'setups.csv'}' -o a.json")
    assert (status, err.count("warning"), err.startswith("Read ")) == (0, 0, True)
    assert f"{jobs} is read as text in cp1252" in err
    assert facts(upmsp.read("a.json")) == facts(upmsp.read(TABLES / "shop.json"))


def test_convert_picks_an_instance_of_a_benchmark_file(upmsp_says):
    Path("sch.txt").write_text(ORLIB_SCH)
    upmsp_says("convert sch.txt --from orlib-sch --index 2 --h 0.4 --jobs 3 -o a.json")
    assert [job.due_latest for job in upmsp.read("a.json").jobs] == [40, 40, 40]


def test_forgotten_setups_beside_a_table_are_pointed_out(upmsp_says):
    err = upmsp_says("convert examples/shop/shop.csv --start 2026-03-02 --time-unit hours -o a.json").err
    assert "shop.setups.csv is not used unless you name it with --setups" in err


def test_hours_beside_a_table_are_pointed_out_until_named_and_are_never_overwritten(upmsp_says):
    convert = "convert examples/shop/shop.csv --start 2026-03-02 --time-unit hours --time-zone Europe/Berlin -o a.json"
    assert "shop.hours.csv is not used unless you name it with --hours" in upmsp_says(convert).err
    assert "--hours" not in upmsp_says(f"{convert} --hours examples/shop/shop.hours.csv").err
    instance = upmsp.read("a.json")
    assert (instance.hours[0].open[0], instance.calendar.zone) == ((6, 22), "Europe/Berlin")
    assert "would overwrite" in upmsp_says(f"{convert} --hours a.json").err


def test_each_faulty_cell_gets_a_line(upmsp_says):
    Path("a.csv").write_text("job,due,time_Saw\nA,x | y,1\nB,2,-1\n")
    first, second = upmsp_says("convert a.csv -o a.json").err.splitlines()
    assert "(cell B2): 'x | y'" in first
    assert second.startswith("  row 3, column 'time_Saw'")
