import pytest

from upmsp.errors import InputError
from upmsp.study.running.instances import build_instance


@pytest.mark.parametrize(
    ("text", "value"),
    [("1e-1", 0.1), ("1E3", 1000.0), ("12:30", "12:30"), ("1.10", 1.1), ("off", False), ("010", 10), ("'010'", "010"),
     ("2026-03-02", "2026-03-02"), ("true", True), ("-5", -5), ("0x1F", 31), ("12e3456", "12e3456")],
)  # fmt: skip
def test_a_function_gets_the_value_and_a_command_the_text(configured, text, value):
    algorithms = f"[{{name: f, function: 'a:f', parameters: {{x: {text} }}}}, "
    algorithms += f"{{name: c, command: [run, {text} ], parameters: {{x: {text} }}}}]"
    for config in (
        configured(f"study: s\nalgorithms: {algorithms}"),
        configured("study: s", arguments=[f"algorithms={algorithms}"]),
    ):
        function, command = config.algorithms
        assert repr(function.parameters["x"]) == repr(value)
        assert command.text_of("x", command.parameters["x"]) == command.command[1] == text.strip("'")


def test_a_tuned_choice_reaches_a_command_as_written(configured):
    tuning = "{instances: [S_J20_M5], budget: {seconds: 1}, spaces: {c: {x: {choices: [on, 1.10, 1]}}}}"
    config = configured(f"study: s\ninstances: [S_J20_M3]\nalgorithms: [{{name: c, command: run}}]\ntuning: {tuning}")
    choices = config.tuning.spaces["c"]["x"].choices
    assert [config.algorithms[0].text_of("x", choice) for choice in choices] == ["on", "1.10", "1"]
    with pytest.raises(InputError, match=r"1\.10 and 1\.1 are one value"):
        configured(f"study: s\nalgorithms: [{{name: c, command: run}}]\ntuning: {tuning.replace('1]', '1.1]')}")


def test_names_stay_text_and_counts_may_have_an_exponent(configured):
    config = configured(
        "study: x\nbudget: {evaluations: 1e6}\ninstances: [{name: no, jobs: 010, machines: 2}]\n"
        "algorithms: [{name: 1.10, solver: milp, parameters: {max_arcs: 1e4}}]\ncomparisons: [{name: on, table1: yes}]",
        arguments=["study=007"],
    )
    assert (config.study, config.budget.evaluations, config.algorithms[0].name) == ("007", 10**6, "1.10")
    assert (config.instances[0].name, config.instances[0].jobs, config.comparisons[0].table1) == ("no", 10, True)


@pytest.mark.parametrize(
    "start", ["2026-03-02 06:00", "2026-03-02 06:00:00", "2026-03-02T06:00:00", "2026-3-2 6:00:00"]
)
def test_a_start_is_read_in_any_form_that_yaml_takes_for_a_date(configured, tmp_path, start):
    (tmp_path / "a.csv").write_text("job,due,earliness_weight,tardiness_weight,time_A\nx,2026-03-02 09:00,1,2,4\n")
    entry = f"name: a\n    file: {tmp_path}/a.csv\n    options:\n      start: {start}\n      time_unit: hours"
    assert build_instance(configured(f"study: s\ninstances:\n  - {entry}").instances[0]).jobs[0].due_latest == 3


def test_files_and_arguments_merge_as_in_snakemake_and_a_snakefile_has_the_last_word(configured):
    base = "study: s\nruns: 010\nthreads: 3\nbudget: &short {seconds: 5}\n"
    base += "algorithms: [{name: anneal, budget: {<<: *short}}]"
    config = configured(base, "runs: 8", arguments=["budget={seconds: null, evaluations: 1e3}"], changed={"threads": 7})
    assert (config.runs, config.threads, config.budget.evaluations) == (8, 7, 1000)
    assert config.algorithms[0].budget.seconds == 5


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("study: s\nruns: 3\nruns: 4", [], "file0.yaml: line 3: the key 'runs' is given twice, first in line 2"),
        ("study: s\nbudget: {seconds: 1, 'seconds': 2}", [], "line 2: the key 'seconds' is given twice"),
        ('{"study": "s", "runs": 3, "runs": 4}', [], "file0.yaml: the key 'runs' is given twice"),
        ("study: s", ["budget={seconds: 1, seconds: 2}"], "--config budget: .*'seconds' is given twice"),
        ("study: s\nruns: yes", [], "runs: true and false are neither"),
        ("study: s\nbudget: {seconds: 1:30}", [], "budget: seconds: .*1:30"),
        ("study: s\nbudget: {evaluations: 1e-1}", [], "budget: evaluations"),
    ],
)
def test_what_yaml_would_change_in_silence_is_refused(configured, text, arguments, message):
    with pytest.raises(InputError, match=message):
        configured(text, arguments=arguments)
