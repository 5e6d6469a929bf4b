# Lets a cluster get short runs several at a time, as Snakemake's groups. The profile's `group-components` says how many.

SHORT_RUNS, TURN = "short-runs", "runs_in_group"


def group_short_runs():
    """Give the rule `solve` its groups, if the profile asks for them. That is not known while the rules are read."""
    if workflow.non_local_exec and workflow.group_settings.group_components.get(SHORT_RUNS, 1) > 1:
        solve = workflow.get_rule("solve")
        solve.group = solve.group or solve_group
        # The runs of a group take turns, so that it needs the threads and memory of only one.
        solve.resources[TURN] = workflow.global_resources[TURN] = 1
        workflow.resource_scopes[TURN] = "local"


@for_all_seeds
def solve_group(instance, algorithm):
    """Return the group in which a cluster gets a run, or None if it gets the run by itself.

    Each algorithm has groups of its own, so that no run waits for another algorithm's tuning or smoke test.
    """
    if not PLAN.solve_cost(instance, algorithm).is_short:
        return None
    workflow.parent_groupids[group := f"{SHORT_RUNS}-{algorithm.key}"] = SHORT_RUNS
    return group


@cached_signature
def solve_runtime(wildcards):
    """Return the minutes to ask a cluster for. A group asks for the sum over its runs."""
    cost = solve_cost(wildcards)
    is_grouped = workflow.get_rule("solve").group is solve_group and solve_group(wildcards)
    return cost.runtime_in_group if is_grouped else cost.runtime
