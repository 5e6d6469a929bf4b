"""Runs real Snakemake in a study folder."""

import copy
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import yaml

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

    def start(self, *arguments, source=ROOT, configfile="study.yaml", cores=2, **options):
        command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
        return subprocess.Popen(
            command + (["--configfile", configfile] if configfile else []),
            cwd=self.path,
            # As when .venv/bin/snakemake is called without activating the environment.
            env=os.environ | {"PYTHONPATH": str(source), "PATH": os.defpath},
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options},
        )

    def run(self, *arguments, status=0, **options):
        earlier = set(self.path.glob(".snakemake/log/*"))
        process = self.start(*arguments, **options)
        output = Output(process.communicate()[0])
        assert process.returncode == status, output[-6000:]
        if "--dry-run" in arguments:
            output.log = output
        elif logs := set(self.path.glob(".snakemake/log/*")) - earlier:
            output.log = min(logs).read_text()
        return output

    def upmsp(self, *arguments, source=ROOT, status=0):
        command, environment = [sys.executable, "-m", "upmsp", *arguments], os.environ | {"PYTHONPATH": str(source)}
        ended = subprocess.run(command, cwd=self.path, env=environment, text=True, capture_output=True)
        assert ended.returncode == status, ended.stderr
        return ended.stderr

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


def edited_source(tmp_path, *files):
    """A copy of the project with a line added to some files."""
    source = tmp_path / "source"
    for name in ("upmsp", "workflow"):
        shutil.copytree(ROOT / name, source / name)
    shutil.copy(ROOT / "Snakefile", source)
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
