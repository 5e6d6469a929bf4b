# Snakemake applies this to every study, on a cluster too. A key here replaces the same key of your --profile.
scheduler: greedy              # the default scheduler's solver would take CPU from timed runs
keep-going: true
rerun-incomplete: true
max-checksum-file-size: 16GB   # compare large instances by content, not by time stamp
