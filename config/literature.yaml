# Public benchmark sets against their published values. The manual's page on them says where to get them.
#   snakemake --cores 2 --configfile config/literature.yaml --config folder=PATH
study: literature

folder: data
algorithm: anneal
threads: 2

sets:
  - name: vallada-small
    folder: vallada_ruiz
    format: vallada
    match: ["I_6_*", "I_8_*", "I_10_*", "I_12_*"]
    focus: makespan
    seconds: 0.5
  - name: vallada-large
    folder: vallada_ruiz
    format: vallada
    match: ["I_50_*", "I_[12][05]0_*"]
    focus: makespan
    seconds: 20
  - name: wtsds
    folder: wtsds
    format: wtsds
    focus: twet
    seconds: 10
  - name: weighted-tardiness
    folder: orlib_wt
    format: orlib-wt
    focus: twet
    seconds: 1
  - name: common-due-date
    folder: orlib_sch
    format: orlib-sch
    match: ["sch10_*", "sch20_*", "sch50_*", "sch100_*", "sch200_*"]
    focus: twet
    seconds: 2
