"""Tells Snakemake's SLURM plugin the state of each job, so that it never waits for ever.

By itself the plugin asks either sacct or squeue. It loses all its jobs if that command fails, and goes on waiting for a
job that is no longer listed, or that sacct lists as "CANCELLED by" someone. workflow/rules/console.smk installs the
`SlurmWatch`.
"""

import sys
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Mapping
from pathlib import Path
from typing import Any

LONGEST_PAUSE_SECONDS = 30
"""The longest pause between two polls. The plugin's own grow to 180 s, in which squeue may forget a finished job."""
POLLS_IF_FORGOTTEN = 2
"""A job is over once neither command has listed it for this many polls, in which squeue answered."""
POLLS_IF_IN_DOUBT = 120
"""A job is over after this many polls, or about an hour, if squeue did not answer or sacct still has it running."""

ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "DEADLINE"}
WAITING, FAILED, JUDGED_BY_OUTPUTS = "PENDING", "ERROR", "UNKNOWN"
"""The states that make the plugin wait for a job, fail it, or leave it to Snakemake's check of its outputs."""

States = Mapping[str, str]


class SlurmWatch:
    """A replacement for the status queries of the plugin's executor, which must not have submitted a job yet."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._plugin: Any = sys.modules[type(executor).__module__]
        self._run_jobs, self._check_active_jobs = executor.run_jobs, executor.check_active_jobs
        executor.run_jobs, executor.check_active_jobs = self.run_jobs, self.check_active_jobs
        self._unlisted_polls = Counter[tuple[str, bool]]()  # By job ID, and by whether it was in doubt.
        self._earlier_outputs: dict[Any, set[tuple[str, int]]] = {}

    def run_jobs(self, jobs: list[Any]) -> None:
        """Note the outputs that these jobs already have, to tell them from new ones later, and submit the jobs."""
        self._earlier_outputs |= {job: _stamps(job.output) for job in jobs}
        self._run_jobs(jobs)

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Have the plugin act on the states that both commands give, and yield the jobs that have not ended."""
        executor, plugin = self._executor, self._plugin
        accounted, queued = await self._listings() if active_jobs else (None, None)
        states = {job.external_jobid: self._state(job, accounted, queued) for job in active_jobs}
        # With sacct, the plugin also asks it why a job has failed.
        executor.workflow.executor_settings.status_command = "squeue" if accounted is None else "sacct"

        async def known_states(*_: Any) -> tuple[States, float]:
            return states, 0.0

        plugin.query_job_status = known_states
        async for job in self._check_active_jobs(active_jobs):
            yield job
        longest = max(LONGEST_PAUSE_SECONDS, executor.workflow.executor_settings.init_seconds_before_status_checks)
        executor.next_seconds_between_status_checks = min(executor.next_seconds_between_status_checks, longest)

    async def _listings(self) -> tuple[States | None, States | None]:
        """Return the states by job ID that sacct and squeue give, or None for a command that fails."""
        executor, queries = self._executor, self._plugin.job_status_query
        # Without these flags, squeue leaves out hidden partitions, waiting tasks of arrays, and other clusters.
        flags = " --all --array --clusters all" if executor._submitted_job_clusters else " --all --array"
        sacct, squeue = queries.query_job_status_sacct, queries.query_job_status_squeue
        accounted, _ = await queries.query_job_status(sacct(executor.run_uuid), executor.logger)
        queued, _ = await queries.query_job_status(squeue(executor.run_uuid) + flags, executor.logger)
        return accounted, queued

    def _state(self, job: Any, accounted: States | None, queued: States | None) -> str:
        """Return the state to give the plugin for a job, from what sacct (`accounted`) and squeue (`queued`) list.

        Each call counts as a poll. A job that stays unlisted for too many is judged by its output files, with a
        warning.
        """
        job_id = job.external_jobid
        in_accounts, in_queue = _state_in(accounted, job_id), _state_in(queued, job_id)
        if in_accounts in ENDED:
            return in_accounts
        if state := in_queue or (in_accounts if queued is None else ""):
            del self._unlisted_polls[job_id, False], self._unlisted_polls[job_id, True]
            return state
        is_in_doubt = queued is None or in_accounts not in ("", "PREEMPTED")
        self._unlisted_polls[job_id, is_in_doubt] += 1
        if self._unlisted_polls[job_id, is_in_doubt] < (POLLS_IF_IN_DOUBT if is_in_doubt else POLLS_IF_FORGOTTEN):
            return WAITING
        self._executor.logger.warning(f"SLURM no longer reports on job {job_id}, so it is judged by its output files.")
        # A job that never started has left the files of an earlier run in place.
        return FAILED if self._earlier_outputs[job.job] & _stamps(job.job.output) else JUDGED_BY_OUTPUTS


def _state_in(listing: States | None, job_id: str) -> str:
    """Return the first word of the job's state, or nothing if it is not listed."""
    return (listing or {}).get(job_id, "").partition(" ")[0]


def _stamps(paths: Iterable[str]) -> set[tuple[str, int]]:
    """Return each of the files that exists, with the time of its last change."""
    return {(str(path), path.stat().st_mtime_ns) for path in map(Path, paths) if path.exists()}
