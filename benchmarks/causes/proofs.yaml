# The proven fronts of the smallest instances. docs/results.md has the outcome.
study: proofs

instances: [S_J20_M3, S_J20_M5, S_J30_M3, S_J30_M5]
instance_folder: null
algorithms: [exact]
runs: 1
threads: 1
budget: {seconds: 300}
