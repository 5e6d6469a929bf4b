# What the paper's local search is worth, beside three algorithms that are written in the toolkit:
#   snakemake --cores 2 --configfile examples/ablation.yaml
study: ablation

instances: [S_J30_M5, M_J100_M6, L_J200_M20, L_J400_M10]
runs: 5
threads: 1
budget: {seconds: 2}

algorithms:
  - name: pamocs
    solver: pamocs-ls
    grid: {neighbourhoods: [both, swaps, insertions, none]}
  - name: mopso
    solver: mopso-ls
    grid: {neighbourhoods: [both, swaps, insertions, none]}
  - {name: from-parts, function: "examples/pamocs_from_parts.py:search"}
  - {name: greedy, function: "examples/iterated_greedy.py:search"}
  - {name: moead, function: "examples/pymoo_moead.py:search"}
