# Runs a study, from its instances to reports/<study>/index.html. config/README.md describes the settings.

from snakemake.utils import min_version

min_version("9.27")

# A config file that names its study stands alone. Anything else amends the full study.
if not (workflow.config_settings.configfiles and "study" in config):

    configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/warm_up.smk"


if "sets" in config:

    include: "workflow/rules/literature.smk"

else:

    include: "workflow/rules/instances.smk"
    include: "workflow/rules/tune.smk"
    include: "workflow/rules/solve.smk"
    include: "workflow/rules/measure.smk"
    include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        LAYOUT.index,
        # Named here so that deleting a run's file is enough to repeat it.
        RUNS,
    localrule: True
