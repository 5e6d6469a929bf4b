"""A study folder, in which tests run Snakemake and upmsp's commands."""

import copy
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import yaml

from tests.workflow.in_process import run_snakemake, run_upmsp
from upmsp.study.folder import create_study_folder

ROOT = Path(__file__).parents[2]


class Output(str):
    """What Snakemake printed. `log` is its account of each job, which only a dry run prints."""

    log: str


class Folder:
    def __init__(self, path, **config):
        self.path = path
        create_study_folder(path)
        self.configure(**config)

    def configure(self, **config):
        self.config = config
        (self.path / "study.yaml").write_text(yaml.safe_dump(config))

    def run(self, *arguments, status=0, source=ROOT, configfile="study.yaml", cores=2):
        """Run Snakemake and its jobs in this process. `source` is what `edited_source` returns."""
        earlier = self._logs()
        ended, printed = run_snakemake(_command_line(arguments, configfile, cores), self.path, source)
        assert ended == status, printed[-6000:]
        return self._output(printed, arguments, earlier)

    def launch(self, *arguments, status=0, **options):
        """Run Snakemake as a user does, with a process for each job. That takes seconds a job, so prefer `run`."""
        earlier = self._logs()
        process = self.start(*arguments, **options)
        printed = process.communicate()[0]
        assert process.returncode == status, printed[-6000:]
        return self._output(printed, arguments, earlier)

    def start(self, *arguments, configfile="study.yaml", cores=2, **options):
        """Launch Snakemake without waiting for it."""
        return subprocess.Popen(
            [sys.executable, "-m", "snakemake", *_command_line(arguments, configfile, cores)],
            cwd=self.path,
            # As when .venv/bin/snakemake is called without activating the environment.
            env=os.environ | {"PYTHONPATH": str(ROOT), "PATH": os.defpath},
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options},
        )

    def upmsp(self, *arguments, source=ROOT, status=0):
        ended, said = run_upmsp(arguments, self.path, source)
        assert ended == status, said
        return said

    def files(self, *patterns):
        """The bytes of files under results/, by default of the runs and tunings."""
        results = self.path / "results"
        paths = (path for pattern in patterns or ("*/runs/*/*/seed*", "*/tuning/*") for path in results.glob(pattern))
        return {str(path.relative_to(results)): path.read_bytes() for path in paths if path.is_file()}

    def copied_to(self, path):
        twin = copy.copy(self)
        twin.path = shutil.copytree(self.path, path)
        return twin

    def due(self, **options):
        """The rule and the wildcards of each job that a dry run lists."""
        return jobs_in(self.run("--dry-run", **options))

    def _logs(self):
        return set(self.path.glob(".snakemake/log/*"))

    def _output(self, printed, arguments, earlier_logs):
        output = Output(printed)
        if "--dry-run" in arguments:
            output.log = output
        elif logs := self._logs() - earlier_logs:
            output.log = min(logs).read_text()
        return output


def _command_line(arguments, configfile, cores):
    return [*arguments, "--cores", str(cores), *(["--configfile", configfile] if configfile else [])]


def edited_source(tmp_path, *files):
    """A copy of the package with a line added to some files, to stand for an edit of it."""
    source = tmp_path / "source"
    shutil.copytree(ROOT / "upmsp", source / "upmsp", ignore=shutil.ignore_patterns("__pycache__"))
    for file in files:
        with (source / file).open("a") as stream:
            stream.write("\n# changed\n")
    return source


def solves_in(output):
    """How many jobs in Snakemake's output solve or tune."""
    return sum(rule in ("solve", "tune") for rule, _ in jobs_in(output))


def jobs_in(output):
    blocks = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", output.log, re.MULTILINE)
    found = [(rule, re.search(r"^    wildcards: (.*)$", body, re.MULTILINE)) for rule, body in blocks]
    return [(rule, dict(pair.split("=") for pair in line[1].split(", ")) if line else {}) for rule, line in found]


def rules_of(jobs):
    return Counter(rule for rule, _ in jobs)


def values_of(jobs, wildcard, rule=None):
    return {cards[wildcard] for name, cards in jobs if wildcard in cards and rule in (None, name)}
