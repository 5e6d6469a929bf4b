import numpy as np
from helper import first_machines


def search(instance, seed, tries):
    """Random orders, each job on its first eligible machine."""
    rng, machines = np.random.default_rng(seed), first_machines(instance)
    for _ in range(tries):
        order = rng.permutation(instance.n_jobs).tolist()
        yield [[job for job in order if machines[job] == machine] for machine in range(instance.n_machines)]
