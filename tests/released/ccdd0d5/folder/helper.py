def first_machines(instance):
    """For each job, the first machine that can do it."""
    return instance.eligible.argmax(axis=0)
