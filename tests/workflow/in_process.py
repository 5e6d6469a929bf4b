"""Snakemake and upmsp's commands, run in the tests' own process.

Starting Python and loading the kernels takes far longer than a job of a tiny study. So Snakemake plans here with the
real rules, and a job whose shell line is one upmsp command is called in place of being started, one job at a time.
"""

import gc
import importlib
import io
import os
import shlex
import subprocess
import sys
import threading
import traceback
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import snakemake.cli
from snakemake.logging import logger

import upmsp.cli.main
from upmsp import fingerprint

SHELL = importlib.import_module("snakemake.shell")
JOB_PREFIX = ["set", "-euo", "pipefail;", sys.executable, "-m", "upmsp"]
ONE_JOB_AT_A_TIME = threading.Lock()


def run_snakemake(arguments, folder, source):
    """Return Snakemake's exit status and all that it printed."""
    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(SHELL, "sp", SimpleNamespace(**vars(subprocess) | {"Popen": start_job})))
        stack.enter_context(mock.patch.object(logger, "filters", []))
        stack.enter_context(mock.patch.object(logger, "propagate", False))
        stack.callback(gc.set_threshold, *gc.get_threshold())
        stack.enter_context(as_a_new_process(folder, source))
        with redirect_stdout(output := io.StringIO()), redirect_stderr(output):
            return status_of(snakemake.cli.main, arguments), output.getvalue()


def run_upmsp(arguments, folder, source):
    """Return the command's exit status and its standard error."""
    with as_a_new_process(folder, source), redirect_stderr(said := io.StringIO()):
        return status_of(upmsp.cli.main.main, arguments), said.getvalue()


def as_a_new_process(folder, source):
    """Work in `folder` with nothing remembered of earlier studies, and take fingerprints from `source`."""
    stack, package = ExitStack(), source / "upmsp"
    stack.enter_context(chdir(folder))
    stack.enter_context(mock.patch.dict(os.environ))
    stack.enter_context(mock.patch.object(sys, "path", list(sys.path)))
    stack.enter_context(mock.patch.object(fingerprint, "PACKAGE", package))
    forget_studies()
    stack.callback(forget_studies)
    return stack


def forget_studies():
    """Clear the caches that a new process would lack."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("upmsp.study.", "upmsp.machine")):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()


def start_job(line, **options):
    """Stand in for `subprocess.Popen`. Any line but `python -m upmsp ... &> log` goes to a real shell."""
    words = shlex.split(line)
    if words[: len(JOB_PREFIX)] != JOB_PREFIX or words[-2] != "&>":
        return subprocess.Popen(line, **options)
    with ONE_JOB_AT_A_TIME, Path(words[-1]).open("w", buffering=1) as log, redirect_stdout(log), redirect_stderr(log):
        status = status_of(upmsp.cli.main.main, words[len(JOB_PREFIX) : -2])
    return SimpleNamespace(wait=lambda: status, kill=lambda: None, terminate=lambda: None)


def status_of(main, arguments):
    """Call a program's `main`, and return the status with which Python would exit."""
    try:
        main(list(arguments))
    except SystemExit as stop:
        return stop.code or 0
    except Exception:
        traceback.print_exc()
        return 1
    return 0
