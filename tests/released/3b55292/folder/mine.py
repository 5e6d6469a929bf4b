import random


def search(instance, seed, tries):
    """Random orders, each job on its first eligible machine."""
    rng, machines = random.Random(seed), instance.eligible.argmax(axis=0)
    for _ in range(tries):
        order = rng.sample(range(instance.n_jobs), instance.n_jobs)
        yield [[job for job in order if machines[job] == machine] for machine in range(instance.n_machines)]
