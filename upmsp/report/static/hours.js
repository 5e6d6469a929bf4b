// When a machine works. Times are in ticks, which are the instance's grid steps: `shop.scale` of them make a unit.
// This repeats problem/time/working_time.py, since a page times schedules in the browser, without Python.

// Return the last index in sorted values that holds at most `value`, or -1.
function lastIndexAtMost(values, value) {
  let [low, high] = [-1, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

class WorkingHours {
  // Take lengths of time that are closed, open, closed, ... `worked` is the working time before each open stretch.
  constructor(lengths) {
    Object.assign(this, { begins: [], ends: [], worked: [] });
    for (let index = 0, clock = 0, worked = 0; index < lengths.length; index += 2) {
      this.begins.push((clock += lengths[index]));
      this.ends.push((clock += lengths[index + 1]));
      this.worked.push(worked);
      worked += lengths[index + 1];
    }
  }

  // Return the working time from 0 to `time`.
  workedBy(time) {
    const index = lastIndexAtMost(this.begins, time);
    return index < 0 ? 0 : this.worked[index] + (Math.min(time, this.ends[index]) - this.begins[index]);
  }

  // Return the latest time that leaves so much working time before `time`, and at which the machine is open.
  earlier(time, work) {
    const target = this.workedBy(time) - work;
    const index = lastIndexAtMost(this.worked, target);
    return this.begins[index] + (target - this.worked[index]);
  }

  // Return the next opening if `start` is within `gap` of a closing and the job ends after that, or else `start`. See
  // `_past_gap` in job_times.py.
  pastRoundingGap(start, completion, gap) {
    const index = lastIndexAtMost(this.begins, start);
    return this.ends[index] - gap <= start && this.ends[index] < completion ? this.begins[index + 1] : start;
  }

  opensAt(time) {
    return this.begins[lastIndexAtMost(this.begins, time)] === time;
  }

  // Return the closing before `time` if the machine only then opens again, or else `time`.
  lastWorked(time) {
    return this.opensAt(time) ? (this.ends[lastIndexAtMost(this.begins, time) - 1] ?? time) : time;
  }

  // Return how often the machine opens again after `from` and by `to`, and how long it was closed, or null if never.
  closedWithin(from, to) {
    const [first, last] = [lastIndexAtMost(this.begins, from), lastIndexAtMost(this.begins, to)];
    const closedBefore = (index) => this.begins[index] - this.worked[index];
    return last > first ? { count: last - first, length: closedBefore(last) - closedBefore(first) } : null;
  }

  // Return the open or else the closed times between two, as [from, to] spans. Stretches that on average come closer
  // than `finest` give way to one part in each such step, of their joint length.
  parts(from, to, finest, closed) {
    const [first, last] = [Math.max(lastIndexAtMost(this.begins, from), 0), lastIndexAtMost(this.begins, to)];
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

// Return each machine's WorkingHours, from the page's `shop`.
function workingHoursOf({ hours, machines }) {
  const tables = (hours?.tables ?? [[0, Infinity]]).map((lengths) => new WorkingHours(lengths));
  return machines.map((_, machine) => tables[hours?.machines[machine] ?? 0]);
}
