// The ticks of an axis of dates. They lie at round readings of the shop's clocks, so a clock change makes them uneven.

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const MONTH = 30 * DAY;
const A_MONDAY = 4 * DAY;
const multiples = (unit, counts) => counts.map((count) => count * unit);
const DATE_STEPS = [
  ...multiples(1, [1, 10, 100, 500]),
  ...multiples(SECOND, [1, 2, 5, 15, 30]),
  ...multiples(MINUTE, [1, 2, 5, 10, 15, 30]),
  ...multiples(HOUR, [1, 2, 3, 6, 12]),
  ...multiples(DAY, [1, 2, 7, 14]),
  ...multiples(MONTH, [1, 2, 3, 6]),
  ...multiples(12 * MONTH, [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000]),
];

// Return the round walls, `step` milliseconds apart, from about one to about another. Weeks begin on Mondays.
function roundWalls(from, to, step) {
  const range = (first, last) => {
    return Array.from({ length: Math.ceil(last) - Math.floor(first) + 1 }, (_, n) => Math.floor(first) + n);
  };
  if (step < MONTH) return range((from - A_MONDAY) / step, (to - A_MONDAY) / step).map((n) => A_MONDAY + n * step);
  const months = step / MONTH;
  const stepsTo = (wall) => (12 * new Date(wall).getUTCFullYear() + new Date(wall).getUTCMonth()) / months;
  return range(stepsTo(from), stepsTo(to)).map((n) => new Date(0).setUTCFullYear(0, n * months, 1));
}

// Return the times of the round walls in a range. Short steps are even in real time, and so go through a repeated hour.
function roundTimes(dates, low, high, step) {
  if (step <= 30 * MINUTE || (step === HOUR && dates.calendar.clocks.every(([, ahead]) => ahead % HOUR === 0))) {
    const shift = dates.wall(low) - Math.round(low * dates.unit);
    const evenWalls = roundWalls(low * dates.unit + shift, high * dates.unit + shift, step);
    return evenWalls.map((wall) => (wall - shift) / dates.unit);
  }
  const walls = roundWalls(dates.wall(low) - HOUR, dates.wall(high) + HOUR, step);
  return walls.filter((wall) => step >= DAY || dates.timesAt(wall).length).map((wall) => dates.timeAt(wall));
}

// Return what tells a tick from the next, and the longer period that it lies in.
function tickLabel(wall, step) {
  const date = new Date(wall);
  const day = `${weekdayOf(wall)} ${date.getUTCDate()}`;
  const [month, year] = [MONTHS[date.getUTCMonth()], date.getUTCFullYear()];
  if (step < DAY) return [clockText(wall), `${day} ${month}`];
  if (step < MONTH) return [day, `${month} ${year}`];
  return step < 12 * MONTH ? [month, `${year}`] : [`${year}`, ""];
}

// Return an axis's ticks about `pixels` apart. A label's second line has the period where that changes, or else the UTC
// offset of a time that comes twice.
function dateTicks(dates, { low, high, from, to }, pixels) {
  const rough = ((high - low) * dates.unit * pixels) / Math.abs(to - from);
  const step = DATE_STEPS.find((each) => each >= rough) ?? DATE_STEPS.at(-1);
  const times = roundTimes(dates, low, high, step).filter((time) => time >= Math.max(low, 0) && time <= high);
  const labels = times.map((time) => tickLabel(dates.wall(time), step));
  return times.map((time, index) => {
    const [own, period] = labels[index];
    if (period !== labels[index - 1]?.[1]) return { time, label: [own, period] };
    const { wall, offset } = readClocks(dates.calendar, time);
    return { time, label: step < DAY && dates.timesAt(wall).length > 1 ? [own, `UTC${offset}`] : [own] };
  });
}
