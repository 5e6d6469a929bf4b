// A machine's one-off closures, such as breakdowns and holidays (see closures.py). Times are in the user's unit.

const SUM_DECIMALS = 9; // A sum keeps this many, so that its rounding errors do not show.

class Closures {
  constructor({ all, cancelled, period, shifts, follows_local_clock }, times) {
    this.all = all.map(([begin, end]) => ({ begin, end }));
    Object.assign(this, { cancelled, period, followsLocalClock: follows_local_clock, times });
    this.shifts = new WorkingHours(shifts);
  }

  // Return the closures that lie at least partly between two times.
  within(from, to) {
    return this.all.filter(({ begin, end }) => begin < to && end > from);
  }

  // Return the working time that the closures take from time 0 to `until`, as `Closures.time_lost` does.
  timeLost(until) {
    const lost = this.within(0, until).map((closure) => {
      const [begin, end] = [Math.max(closure.begin, 0), Math.min(closure.end, until)];
      if (!this.period) return end - begin;
      const overtime = this.cancelled.map(([first, last]) => Math.max(Math.min(last, end) - Math.max(first, begin), 0));
      const usual = Math.max(this.usuallyWorked(end) - this.usuallyWorked(begin), 0);
      return overtime.reduce((sum, length) => sum + length, usual);
    });
    return Number(lost.reduce((sum, length) => sum + length, 0).toFixed(SUM_DECIMALS));
  }

  // Return the working time that the usual shifts give up to a time, from an arbitrary origin.
  usuallyWorked(time) {
    const { period, shifts, times } = this;
    const reading = this.followsLocalClock ? (times.wall(time) - times.origin) / times.unit : time;
    const cycles = Math.floor(reading / period);
    return cycles * shifts.workedBy(period) + shifts.workedBy(reading - cycles * period);
  }
}

// Return each machine's Closures, from the page's `shop`.
function closuresOf({ closures, machines, times }) {
  const tables = (closures?.tables ?? [{ all: [], period: 0, shifts: [] }]).map((table) => new Closures(table, times));
  return machines.map((_, machine) => tables[closures?.machines[machine] ?? 0]);
}

// Return each closure before a time once, with the machines that it holds for. The earliest comes first.
function closuresOfShop({ closures, machines }, until) {
  const found = new Map();
  closures.forEach((own, machine) => {
    for (const { begin, end } of own.within(0, until)) {
      const key = `${begin} ${end}`;
      if (!found.has(key)) found.set(key, { begin, end, machines: [] });
      found.get(key).machines.push(machines[machine]);
    }
  });
  return [...found.values()].sort((a, b) => a.begin - b.begin || a.end - b.end);
}
