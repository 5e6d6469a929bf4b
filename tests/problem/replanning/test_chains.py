"""Chains of replans, carried out on a simulated floor that knows nothing of how the package replans.

The floor counts in slots of half an hour from Monday 00:00. Between two replans it follows the plan in its hours.
"""

import io
import itertools
import random
from collections import Counter, defaultdict
from datetime import datetime, timedelta

import pytest

import upmsp

pytestmark = pytest.mark.filterwarnings("ignore::upmsp.InputWarning")

MONDAY, SLOT, DAY = datetime(2026, 3, 2), timedelta(minutes=30), 48
MACHINES, FAMILIES = ("Filler", "Packer"), ("Nut", "Milk", "Plain")
SLOTS_A_UNIT = {"hours": 2, "minutes": 1 / 30}


def date(slot):
    return f"{MONDAY + slot * SLOT:%Y-%m-%d %H:%M}"


def table(*rows):
    return io.StringIO("\n".join(",".join(map(str, row)) for row in rows))


class Factory:
    def __init__(self, seed):
        self.rng, self.now, self.names = random.Random(seed), 12, (f"J{number}" for number in itertools.count())
        self.setups = {key: self.rng.randint(0, 5) for key in itertools.product(MACHINES, ["", *FAMILIES], FAMILIES)}
        if seed % 3 == 0:
            self.setups["Filler", "Nut", "Plain"] = None
        self.family, self.times, self.due, self.open_jobs = {}, {}, {}, []
        self.worked, self.set_up = defaultdict(Counter), {machine: Counter() for machine in MACHINES}
        self.made, self.events = {machine: [] for machine in MACHINES}, Counter()

    def change(self, new_jobs):
        """New orders come, times are revised, and the hours are set anew."""
        rng = self.rng
        for job in itertools.islice(self.names, new_jobs):
            self.family[job], self.due[job] = rng.choice(FAMILIES), self.now + rng.randint(0, 2 * DAY)
            self.times[job] = {machine: rng.randint(2, 22) for machine in MACHINES}
            self.open_jobs.append(job)
        for job, machine in itertools.product(self.open_jobs, MACHINES):
            if rng.random() < 0.3:
                self.times[job][machine] = self.worked[job][machine] + rng.randint(1, 12)
                self.events["revised while running"] += self.worked[job][machine] > 0
        self.shift = rng.choice([(12, 28), (12, 44), (16, 34)])
        self.overtime, self.breakdown = (
            (rng.choice(MACHINES), begin := self.now + rng.randint(0, 20), begin + rng.randint(1, 12)) for _ in "ab"
        )

    def is_open(self, machine, slot):
        has_overtime, is_down = (at == machine and a <= slot < b for at, a, b in (self.overtime, self.breakdown))
        return not is_down and (has_overtime or (slot // DAY % 7 < 5 and self.shift[0] <= slot % DAY < self.shift[1]))

    def shop(self, unit):
        jobs = [
            (job, self.family[job], date(self.due[job]), self.due[job] % 2, 3, *(each / 2 for each in times.values()))
            for job in self.open_jobs
            for times in [self.times[job]]
        ]
        columns = ("job", "family", "due", "earliness_weight", "tardiness_weight", *(f"time_{m} (h)" for m in MACHINES))
        setups = [(*key, "never" if slots is None else slots / 2) for key, slots in self.setups.items()]
        hours = [("", "Mon-Fri", *(date(slot)[-5:] for slot in self.shift), "open")] + [
            (machine, "", date(begin), date(end), state)
            for (machine, begin, end), state in ((self.overtime, "open"), (self.breakdown, "closed"))
        ]
        return upmsp.read(
            table(columns, *jobs),
            setups=table(("machine", "from", "to", "setup (h)"), *setups),
            hours=table(("machine", "days", "from", "to", "state"), *hours),
            start=date(self.now),
            time_unit=unit,
        )

    def follow(self, plan, unit, until):
        for row in plan.rows():
            job, machine = row["job"], row["machine"]
            start, end, setup = (round(row[key] * SLOTS_A_UNIT[unit]) for key in ("start", "completion", "setup"))
            start, end = self.now + start, self.now + end
            before = [slot for slot in range(self.now, start) if self.is_open(machine, slot)]
            assert len(before) >= setup
            self.set_up[machine][job] += sum(slot < until for slot in before[len(before) - setup :])
            work = sum(self.is_open(machine, slot) for slot in range(start, min(end, until))) * (row.get("done") != 1)
            if work and not self.worked[job][machine]:
                self.begin(machine, job)
            self.worked[job][machine] += work
            self.events["carried on"] += row.get("done") is not None
            if end <= until:
                assert +self.worked[job] == {machine: self.times[job][machine]}, job
                self.open_jobs.remove(job)
        self.now = until

    def begin(self, machine, job):
        last = self.made[machine][-1] if self.made[machine] else None
        needed, spent = self.setups[machine, self.family.get(last, ""), self.family[job]], +self.set_up[machine]
        assert needed is not None, (last, job)
        # Only a changeover to another job, which was then given up, can call for more.
        assert spent[job] >= needed if spent.keys() - {job} else spent[job] == needed, (last, job)
        self.events["after a finished job"] += last is not None and last not in self.listed
        self.made[machine].append(job)
        self.set_up[machine].clear()


def handed_over(result, kind, folder):
    if kind == "schedule":
        return result.schedule()
    if kind == "frame":
        return upmsp.read_previous(result.schedule().to_frame())
    path = folder / f"plan.{kind}"
    upmsp.write_result(result, path) if kind == "json" else upmsp.write_schedule(result.schedule(), path)
    return upmsp.read_previous(path)


def run_chain(seed, folder):
    factory, previous = Factory(seed), None
    rng = factory.rng
    for day in range(7):
        factory.change(new_jobs=4 if day == 0 else rng.randint(not factory.open_jobs, 1))
        shop, factory.listed = factory.shop(unit := rng.choice(list(SLOTS_A_UNIT))), set(factory.open_jobs)
        if rng.random() < 0.5:
            upmsp.write_instance(shop, folder / "shop.json")
            shop = upmsp.read(folder / "shop.json")
        frozen = date(factory.now + rng.randint(0, 16)) if previous and rng.random() < 0.4 else None
        try:
            result = upmsp.solve(shop, previous=previous, freeze_until=frozen, evaluations=300, threads=1)
        except upmsp.InfeasibleError:  # A frozen job can stand where the only job that may precede it has gone.
            return factory.events
        upmsp.check_schedule(result.schedule())
        factory.follow(result.schedule(), unit, factory.now + (rng.randint(1, 24) if day < 6 else 30 * DAY))
        previous = handed_over(result, rng.choice(["schedule", "frame", "json", "csv", "xlsx"]), folder)
    assert not factory.open_jobs
    return factory.events + Counter(["finished"])


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 60), marks=pytest.mark.slow)], ids=str)
def test_chains_of_replans_conserve_each_jobs_work_and_each_changeover(seeds, tmp_path):
    events = sum((run_chain(seed, tmp_path) for seed in seeds), Counter())
    assert events["finished"] >= 0.9 * len(seeds)
    for event in ("carried on", "revised while running", "after a finished job"):
        assert events[event] >= len(seeds) / 2
