import json

import pytest

from upmsp.errors import InputError
from upmsp.study.config.settings import Config
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store.study import StartRecord, Study

TUNING = "tuning: {instances: [{name: t, jobs: 5, grid: {machines: [2, 3]}}], budget: {seconds: 1}, spaces: %s}"
FLOCK = "{name: flock, solver: mopso-ls, parameters: {k2: 1}, grid: {population: [5, 10], threads: [1, 2]}}"


def names(entries):
    return [entry.name for entry in entries]


def test_an_algorithm_stands_for_the_product_of_its_parameters_and_threads(configured):
    config = configured(f"study: s\nalgorithms: [{FLOCK}, {{name: anneal, grid: {{heat: [0.50, null]}}}}]")
    assert [(each.key, each.built_in, each.parameters, each.threads) for each in config.algorithms] == [
        ("flock_population-5_threads-1", "mopso-ls", {"k2": 1, "population": 5}, 1),
        ("flock_population-5_threads-2", "mopso-ls", {"k2": 1, "population": 5}, 2),
        ("flock_population-10_threads-1", "mopso-ls", {"k2": 1, "population": 10}, 1),
        ("flock_population-10_threads-2", "mopso-ls", {"k2": 1, "population": 10}, 2),
        ("anneal_heat-0.50", "anneal", {"heat": 0.5}, None),
        ("anneal_heat-default", "anneal", {}, None),
    ]


def test_a_template_names_instances_and_may_serve_two_grids(configured):
    grids = [
        "{name: 'J{jobs}_M{machines}', machines: 2, grid: {jobs: [8, 010], seed: [1]}}",
        "{name: 'J{jobs}_M{machines}', grid: {jobs: [20], machines: [3], machine_kind: [identical]}}",
        "{name: '{jobs}', jobs: 5, machines: 2}",
    ]
    config = configured(f"study: s\ninstances: [{', '.join(grids)}]")
    assert [(spec.name, spec.size, spec.seed) for spec in config.instances] == [
        ("J8_M2_seed-1", (8, 2), 1),
        ("J010_M2_seed-1", (10, 2), 1),
        ("J20_M3_machine_kind-identical", (20, 3), None),
        ("{jobs}", (5, 2), None),
    ]


def test_a_function_gets_a_grids_values_and_a_command_their_text(configured):
    entries = "{name: f, function: 'a:f', grid: {x: [1e-1, '010', off, 0, 12:30]}}, "
    entries += "{name: c, command: 'run {x}', grid: {x: [1.10, 1.1, on]}}"
    for config in (
        configured(f"study: s\nalgorithms: [{entries}]"),
        configured("study: s", arguments=[f"algorithms=[{entries}]"]),
    ):
        assert repr([each.parameters["x"] for each in config.algorithms[:5]]) == "[0.1, '010', False, 0, '12:30']"
        assert [each.text_of("x", each.parameters["x"]) for each in config.algorithms[5:]] == ["1.10", "1.1", "on"]


def test_comparisons_and_spaces_name_a_whole_grid_or_one_cell(configured):
    one, wide = "flock_population-10_threads-2", "{low: 1, high: 2}"
    config = configured(
        f"study: s\nalgorithms: [anneal, {FLOCK}, {{name: c, command: run, grid: {{x: [1]}}}}]",
        f"comparisons: [{{name: some, algorithms: [{one}, flock]}}]",
        TUNING % f"{{{one}: {{k2: {wide}}}, flock: {{k1: {wide}}}, c: {{y: {{choices: [1.10]}}}}}}",
    )
    assert config.comparisons[0].algorithms == [one, *names(config.algorithms[1:4])]
    assert [list(config.tuning.spaces[each.name]) for each in config.tuned] == [["k1"]] * 3 + [["k2"], ["y"]]
    assert config.tuned[-1].text_of("y", 1.1) == "1.10"
    assert names(config.tuning.instances) == ["t_machines-2", "t_machines-3"]
    stored = config.model_dump_json()
    assert '"grid"' not in stored
    assert Config.model_validate_json(stored) == Config.parse(json.loads(stored)) == config


def keys(instances, algorithms):
    plan = StudyPlan.of({"study": "s", "runs": 1, "instances": instances, "algorithms": algorithms})
    agenda = plan.agenda()
    study = Study(StartRecord.model_validate_json(agenda.latest), plan.layout, agenda.store)
    return {item.path: item.key for item in study.work_items()}


def test_a_cell_is_the_run_that_its_entry_would_be_and_stays_so_as_the_grid_grows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def of_grids(jobs, heats):
        return keys(
            [{"name": "i", "machines": 2, "grid": {"jobs": jobs}}], [{"name": "anneal", "grid": {"heat": heats}}]
        )

    single = keys(
        [{"name": "i_jobs-6", "jobs": 6, "machines": 2}],
        [{"name": "anneal_heat-2", "solver": "anneal", "parameters": {"heat": 2}}],
    )
    grown = of_grids([5, 6], [1, 2, 3])
    assert single == of_grids([6], [2])
    assert single.items() < grown.items()
    assert len(set(grown.values())) == 6


MANY = list(range(1, 101))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "instances: [{name: i, jobs: [20, 40], machines: 2}]",
            "entry 1: jobs: it takes one value; to try each of several, write grid: {jobs: [20, 40]}",
        ),
        ("algorithms: [{name: f, function: 'a:f', parameters: {x: [a, b]}}]", "write grid: {x: [a, b]}"),
        ("algorithms: [{name: anneal, threads: [1, 2]}]", "write grid: {threads: [1, 2]}"),
        ("threads: [1, 2]", "grid: {threads: [1, 2]} in an algorithm's entry"),
        (f"algorithms: [{FLOCK}, aneal]", "algorithms: entry 2: unknown solver 'aneal'"),
        (f"algorithms: [{FLOCK}, {{name: anneal, grid: {{heat: [1, -1]}}}}]", "algorithms: entry 2, with heat -1: "),
        ("algorithms: [{name: anneal, grid: {heet: [1]}}]", "no parameter 'heet'"),
        ("algorithms: [{name: anneal, grids: {heat: [1]}}]", "did you mean 'grid'"),
        ("algorithms: [{name: 'h{heat}', grid: {heat: [1]}}]", "unknown solver 'h{heat}'"),
        ("algorithms: [{name: a, grid: {solver: [anneal, exact]}}]", "grid: solver: a grid varies parameters"),
        ("algorithms: [{name: anneal, heat: [1, 2]}]", "unknown key 'heat'; use name, grid, solver, "),
        ("algorithms: [{name: anneal, grid: {heat: []}}]", "entry 1: grid: heat: expected a list of one or more"),
        ("algorithms: [{name: anneal, grid: {heat: 2}}]", "grid: heat: expected a list"),
        ("algorithms: [{name: anneal, grid: {heat: [[1]]}}]", "grid: heat: expected a list"),
        ("algorithms: [{name: anneal, grid: {}}]", "grid: expected names"),
        ("algorithms: [{name: anneal, grid: [1]}]", "grid: expected names"),
        ("algorithms: [{name: anneal, grid: {parameters: {heat: [1]}}}]", "write 'heat' directly under grid"),
        ("algorithms: [{name: anneal, parameters: 3, grid: {heat: [1]}}]", "parameters: "),
        ("algorithms: [{solver: anneal, grid: {heat: [1]}}]", "name: a grid needs one"),
        ("algorithms: [{name: anneal, grid: {heat: [2, 1, 2.0]}}]", "heat: 2.0 repeats an earlier value"),
        ("algorithms: [{name: c, command: run, grid: {x: [1, '1']}}]", "x: 1 repeats"),
        ("algorithms: [{name: c, command: run, grid: {x: [a, A]}}]", "named 'c_x-A'; the grid 'c' makes that name"),
        (
            "algorithms: [{name: anneal, parameters: {heat: 1}, grid: {heat: [2]}}]",
            "heat is given both in the grid and outside",
        ),
        ("algorithms: [anneal, {name: anneal, grid: {heat: [2]}}]", "'anneal' names both a grid and another entry"),
        (f"algorithms: [{{name: c, command: run, grid: {{x: [{'a' * 200}]}}}}]", "shorten it with a template"),
        (
            f"algorithms: [{{name: c, command: run, grid: {{a: {MANY}, b: {MANY}, c: {MANY}, d: {MANY}}}}}]",
            "100 x 100 x 100 x 100 values make 100,000,000 cells",
        ),
        ("instances: [{name: '{jobs}{machines}', grid: {jobs: [1, 11], machines: [1, 11]}}]", "named '111'; the grid"),
        ("instances: [{name: 'J{job}', machines: 2, grid: {jobs: [5]}}]", "placeholder 'job'; did you mean 'jobs'"),
        (
            "instances: [{name: i, jobs: 5, grid: {machine: [2]}}]",
            "grid: unknown factor 'machine'; did you mean 'machines'",
        ),
        ("instances: [{name: i, jobs: 5, machines: 2, grid: {sed: [null]}}]", "unknown factor 'sed'"),
        ("instances: [{name: i, machines: 2, grid: {jobs: [5, 0]}}]", "instances: entry 1, with jobs 0: jobs: "),
        ("instances: [{name: i, file: a.csv, grid: {seed: [1]}}]", "seed is for generated instances"),
        (TUNING.replace("2, 3", "2, 2") % "{}", "tuning: instances: entry 1: grid: machines: 2 repeats"),
        (
            f"algorithms: [{FLOCK}]\n" + TUNING % "{flock: {population: {low: 4, high: 9}}}",
            "tuning: spaces: flock: population is set by the grid",
        ),
        (
            f"algorithms: [{FLOCK}]\ncomparisons: [{{name: c, algorithms: [flok]}}]",
            "comparisons: c: unknown algorithm 'flok'; did you mean 'flock'",
        ),
    ],
)
def test_a_faulty_grid_gets_a_message_that_names_the_entry_as_written(configured, text, message):
    with pytest.raises(InputError) as raised:
        configured(f"study: s\n{text}")
    assert message in str(raised.value)


def stages(command, grid):
    algorithm = {"name": "c", "command": command, "grid": grid}
    return StudyPlan.of(
        {"study": "s", "instances": ["S_J20_M3"], "instance_folder": None, "algorithms": [algorithm]}
    ).stages()


@pytest.mark.parametrize(
    ("command", "grid", "message"),
    [
        ("run {x}", {"x": [1], "y": [1, 2]}, "algorithm c: grid: y: the command never gets it"),
        ("run", {"timeout": [1, 2]}, "grid: timeout: the command never gets it"),
        ("run {seed}", {"seed": [1, 2]}, "grid: seed: the study itself fills in {seed}"),
        ("run {x} {parameters}", {"x": [1, None]}, "grid: x: null leaves {x} in the command without a value"),
    ],
)
def test_a_factor_that_would_not_reach_its_command_is_refused(command, grid, message):
    with pytest.raises(InputError) as raised:
        stages(command, grid)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("command", "grid"),
    [
        ("run --x={x}", {"x": [1, 2]}),
        ("run {parameters}", {"seed": [1, None]}),
        ("run {threads}", {"threads": [1, None]}),
    ],
)
def test_a_factor_reaches_a_command_by_its_name_as_json_or_as_its_threads(command, grid):
    assert len(stages(command, grid)[1]) == 2 * 10
