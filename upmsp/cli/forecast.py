"""The command `forecast`, which says what a study would take before it is started."""

from pathlib import Path
from typing import Annotated

import typer

from upmsp.errors import InputError
from upmsp.machine import available_cores
from upmsp.phrases import counted


def forecast(
    cores: Annotated[
        list[int] | None,
        typer.Option("--cores", "-c", metavar="N", min=1, help="By default, this machine's; repeatable."),
    ] = None,
    configfile: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="As for snakemake; repeatable.")] = None,
    config: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="As for snakemake; repeatable.")] = None,
    more: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", hidden=True)] = None,
) -> None:
    """Print the time and memory that a study would take from scratch, on a machine with any number of cores."""
    from upmsp.study.config.reading import written_settings
    from upmsp.study.launch import default_config, plan_of
    from upmsp.study.running.forecast import core_seconds, duration, expected_time, peak_memory_mb

    config = [*(config or ()), *(more or ())]  # Snakemake takes several values after one --config.
    if malformed := [text for text in config if "=" not in text]:
        raise InputError(f"{malformed[0]}: expected KEY=VALUE after --config, or a file after its own --configfile")
    files = list(map(str, configfile or ()))
    if "study" not in written_settings(files):
        files.insert(0, default_config())
    plan = plan_of(written_settings(files, config), ", ".join(files))
    stages = plan.stages() + plan.other_stages()
    threads = max(cost.threads for stage in stages for cost in stage.values())
    counts = cores or [max(available_cores(), threads)]
    if min(counts) < threads:
        raise InputError(
            f"--cores {min(counts)}: this study has runs on {threads} threads, so it needs that many cores"
        )
    print(
        f"{plan}\nWork: {duration(core_seconds(stages))} of one core, in about {counted(sum(map(len, stages)), 'job')}."
    )
    for count in counts:
        print(
            f"Wall time: {expected_time(stages, count)}. Memory: up to {peak_memory_mb(stages, count) / 1000:.1f} GB."
        )
