"""Puts the jobs on their first eligible machines, starting from a given one. It fails on five jobs with seed 2."""

import json
import sys

with open(sys.argv[1]) as file:
    times = json.load(file)["processing"]
seed, shift, jobs = int(sys.argv[2]), int(sys.argv[3]), len(times[0])
if (jobs, seed) == (5, 2):
    sys.exit("no luck")
sequences = [[] for _ in times]
for job in ((place + seed * shift) % jobs for place in range(jobs)):
    sequences[next(machine for machine, row in enumerate(times) if row[job])].append(job)
print(json.dumps({"sequences": sequences}))
