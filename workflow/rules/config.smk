# Finds the study's config files, and lists them as CONFIG_FILES in the order in which Snakemake merges them.

import os
import sys

from upmsp.errors import InputError
from upmsp.study.config.reading import names_study
from upmsp.study.launch import default_config


def or_stop(action, *arguments, **options):
    """Call `action`. Bad input ends Snakemake as it ends the commands: with one message and exit status 2."""
    try:
        return action(*arguments, **options)
    except InputError as error:
        print(f"upmsp: error: {error}", file=sys.stderr)
        sys.exit(2)


# A config file that names its study stands alone. Anything else amends the full study.
if not any(or_stop(names_study, file) for file in workflow.configfiles):

    # Under --directory, the working folder may have none of its own.
    configfile: default_config(workflow.basedir)


# Snakemake lists the command line's files first, and merges them last.
COMMAND_LINE = workflow.config_settings
CONFIG_FILES = workflow.configfiles[len(COMMAND_LINE.configfiles) :] + list(COMMAND_LINE.configfiles)
