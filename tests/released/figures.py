"""What the public API reads in a release's files. That release's own answers are in its figures.json."""

import json


def instance_figures(instance):
    """Return the checksum, and what it leaves out: the names and the date of time 0."""
    start = instance.calendar and instance.calendar.moment(0).isoformat()
    names = {"name": instance.name, "machines": list(instance.machines), "jobs": [job.id for job in instance.jobs]}
    return {"checksum": instance.checksum, "start": start, **names}


def search_figures(result):
    """Return what the search found, and the record of its run."""
    run = result.algorithm, result.seed, result.seconds, result.evaluations, result.version, len(result.trace)
    return as_json({"run": run, "front": list(result.front), "hypervolume": result.front.hypervolume((1e3, 1e5))})


def claim_figures(result):
    bound = result.bound and {"outline": result.bound.outline, "share": result.bound.share}
    return as_json({"bound": bound, "details": result.details})


def schedule_figures(result):
    """Return the rows of the shortest and the cheapest schedule."""
    columns = ("job", "machine", "setup", "start", "completion", "penalty", "start_date", "moved", "done")
    schedules = result.schedule(result.front.ideal[0]), result.schedule()
    return as_json([[[row.get(column) for column in columns] for row in each.rows()] for each in schedules])


def as_json(value):
    """Return a value as JSON would hold it, with numbers to nine decimals."""
    return json.loads(json.dumps(value, default=str), parse_float=lambda text: round(float(text), 9))
