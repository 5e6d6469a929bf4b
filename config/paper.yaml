# The paper to the letter, untuned: snakemake --cores 32 --configfile config/paper.yaml
# It takes over two months. The instances are the paper's 24.
study: paper

algorithms: [pamocs-ls, mopso-ls]
runs: 10
threads: 32
budget: {paper_fraction: 1}
