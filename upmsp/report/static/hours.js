// When a machine works. Times are in ticks.
// This repeats problem/time/working_time.py, since a page times schedules in the browser, without Python.

// The last place in sorted values that holds at most `value`, or -1.
function lastBy(values, value) {
  let [low, high] = [-1, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

class WorkingHours {
  // From lengths of time that are closed, open, closed, ... `worked` is the working time before each open stretch.
  constructor(lengths) {
    Object.assign(this, { begins: [], ends: [], worked: [] });
    for (let index = 0, clock = 0, worked = 0; index < lengths.length; index += 2) {
      this.begins.push((clock += lengths[index]));
      this.ends.push((clock += lengths[index + 1]));
      this.worked.push(worked);
      worked += lengths[index + 1];
    }
  }

  workedBy(time) {
    const index = lastBy(this.begins, time);
    return index < 0 ? 0 : this.worked[index] + (Math.min(time, this.ends[index]) - this.begins[index]);
  }

  // The latest time that leaves so much working time before `time`, and at which the machine is open.
  earlier(time, work) {
    const target = this.workedBy(time) - work;
    const index = lastBy(this.worked, target);
    return this.begins[index] + (target - this.worked[index]);
  }

  // The next opening if `start` is within `gap` of a closing and the job ends after that. See `_past_gap` in job_times.py.
  pastGap(start, completion, gap) {
    const index = lastBy(this.begins, start);
    return this.ends[index] - gap <= start && this.ends[index] < completion ? this.begins[index + 1] : start;
  }

  opensAt(time) {
    return this.begins[lastBy(this.begins, time)] === time;
  }

  // The closing before `time` if the machine only then opens again, or else `time`.
  lastWorked(time) {
    return this.opensAt(time) ? (this.ends[lastBy(this.begins, time) - 1] ?? time) : time;
  }

  // How often the machine opens again after `from` and by `to`, and for how long it was closed. Null if it never was.
  closedWithin(from, to) {
    const [first, last] = [lastBy(this.begins, from), lastBy(this.begins, to)];
    const closedBefore = (index) => this.begins[index] - this.worked[index];
    return last > first ? { count: last - first, length: closedBefore(last) - closedBefore(first) } : null;
  }

  // The open or the closed times between two, as [from, to].
  // Stretches that on average come closer than `finest` give way to one part in each such step, of their joint length.
  parts(from, to, finest, closed) {
    const [first, last] = [Math.max(lastBy(this.begins, from), 0), lastBy(this.begins, to)];
    const edges = [from];
    if (last - first > Math.max(1, (to - from) / finest)) {
      for (let begin = from; begin < to; begin += finest) {
        edges.push(begin, begin + this.workedBy(Math.min(begin + finest, to)) - this.workedBy(begin));
      }
    } else {
      for (let index = first; index <= last; index++) edges.push(this.begins[index], this.ends[index]);
    }
    edges.push(to);
    const parts = [];
    for (let index = closed ? 0 : 1; index + 1 < edges.length; index += 2) {
      parts.push([Math.max(edges[index], from), Math.min(edges[index + 1], to)]);
    }
    return parts.filter(([begin, end]) => end > begin);
  }
}

// By machine.
function workingHoursOf({ hours, machines }) {
  const tables = (hours?.tables ?? [[0, Infinity]]).map((lengths) => new WorkingHours(lengths));
  return machines.map((_, machine) => tables[hours?.machines[machine] ?? 0]);
}
