# Runs a study, from its instances to reports/<study>/index.html. config/README.md describes the settings.
#
# The files below share their names, so their order matters. config.smk finds the config, common.smk turns it into PLAN,
# and agenda.smk asks the store which of the planned work is due. Each rule then runs one `upmsp` command.
# upmsp/study/__init__.py says which module does what.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/config.smk"
include: "workflow/rules/common.smk"
include: "workflow/rules/agenda.smk"
include: "workflow/rules/console.smk"
include: "workflow/rules/prepare.smk"


if ON_PUBLIC_SETS:

    include: "workflow/rules/literature.smk"

else:

    include: "workflow/rules/jobs.smk"
    include: "workflow/rules/groups.smk"
    include: "workflow/rules/outputs.smk"
    include: "workflow/rules/instances.smk"
    include: "workflow/rules/tune.smk"
    include: "workflow/rules/solve.smk"
    include: "workflow/rules/bound.smk"
    include: "workflow/rules/measure.smk"
    include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        LAYOUT.index,
        # Named here so that a deleted file comes back.
        RUNS,
    localrule: True
