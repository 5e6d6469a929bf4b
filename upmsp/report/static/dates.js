// Times and lengths as the page shows them: plain numbers, or the dates and units of a calendar (see dates.py).
// A `wall` is what the shop's clocks read, as milliseconds since 1970. It is only ever read as UTC, so that the
// calendar's clock changes count and the browser's do not.

const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 3.6e6, 8.64e7];
const MILLISECONDS = { seconds: SECOND, minutes: MINUTE, hours: HOUR, days: DAY };
const SYMBOLS = { seconds: "s", minutes: "min", hours: "h", days: "d" };
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const WALLS = [Date.parse("0001-01-01T00:00Z"), Date.parse("9999-12-31T23:59:59Z")];
const ROUND_LENGTHS = [DAY, HOUR, 30 * MINUTE, 15 * MINUTE, 5 * MINUTE, MINUTE, SECOND];

const isDate = (wall) => wall >= WALLS[0] && wall <= WALLS[1];
const isoText = (wall) => new Date(wall).toISOString().replace(/(\.000)?Z$/, "");
const clockText = (wall) => isoText(wall).slice(11).replace(/:00$/, "");
const weekdayOf = (wall) => WEEKDAYS[new Date(wall).getUTCDay()];

function readClocks({ start, unit, clocks }, time) {
  const elapsed = Math.round(time * MILLISECONDS[unit]);
  const [, ahead, offset] = clocks.findLast(([from]) => from <= elapsed) ?? clocks[0];
  return { wall: Date.parse(`${start}Z`) + elapsed + ahead, offset };
}

// As a CSV file holds it.
function dateAt(calendar, time) {
  const { wall, offset } = readClocks(calendar, time);
  return isDate(wall) ? isoText(wall).replace("T", " ") + offset : "";
}

class PlainTimes {
  when(time) {
    return show(time);
  }

  // A time that is shown beside a later one, less what the two share.
  before(time) {
    return this.when(time);
  }

  length(length) {
    return show(length);
  }

  // The end of a schedule is rounded up, so that asking for it as it is shown finds that schedule.
  endsAt(makespan) {
    return this.when(roundedUp(makespan));
  }

  ending(makespan) {
    return this.endsAt(makespan);
  }

  // A label has one line or two.
  ticks(scale, pixels) {
    return scale.ticks(pixels).map((time) => ({ time, label: [TICK.format(time)] }));
  }

  title(plain) {
    return plain;
  }

  // Times near one, the roundest first.
  roundings(time) {
    return Array.from({ length: 10 }, (_, decimals) => Number(time.toFixed(decimals)));
  }
}

class Dates extends PlainTimes {
  constructor(calendar) {
    super();
    Object.assign(this, { calendar, origin: Date.parse(`${calendar.start}Z`), unit: MILLISECONDS[calendar.unit] });
  }

  wall(time) {
    return readClocks(this.calendar, time).wall;
  }

  // When the clocks read so: twice if they were put back, and never if they jumped.
  timesAt(wall) {
    const aheads = new Set(this.calendar.clocks.map(([, ahead]) => ahead));
    const times = [...aheads].map((ahead) => (wall - this.origin - ahead) / this.unit);
    return times.filter((time) => this.wall(time) === wall).sort((a, b) => a - b);
  }

  // As `Calendar.time`: the first of two, and for a time that is skipped, the jump.
  timeAt(wall) {
    const jump = () => this.calendar.clocks.findLast(([from, ahead], index, all) => {
      return index && wall >= this.origin + from + all[index - 1][1] && wall < this.origin + from + ahead;
    });
    return this.timesAt(wall)[0] ?? jump()[0] / this.unit;
  }

  // The time at which the clocks read a whole second, as `to_the_second` in calendar.py.
  toSecond(time, round) {
    const past = ((this.origin % SECOND) + SECOND) % SECOND;
    const seconds = (time * this.unit + past) / SECOND;
    return (round(seconds * (1 - NOISE)) * SECOND - past) / this.unit;
  }

  // As `when` in dates.py. In a zone, only a time that comes twice needs its offset.
  when(time) {
    const { wall, offset } = readClocks(this.calendar, this.toSecond(time, Math.round));
    if (!isDate(wall)) return this.length(time);
    const needsOffset = offset && (!this.calendar.zone || this.timesAt(wall).length > 1);
    return `${weekdayOf(wall)} ${isoText(wall).slice(0, 10)} ${clockText(wall)}${needsOffset ? ` UTC${offset}` : ""}`;
  }

  before(time, later) {
    const [[weekday, date, clock, offset], other] = [time, later].map((each) => this.when(each).split(" "));
    if (!clock || offset !== other[3] || this.wall(later) - this.wall(time) > 6 * DAY) return this.when(time);
    return date === other[1] ? clock : `${weekday} ${clock}`;
  }

  length(length) {
    return `${show(length)} ${SYMBOLS[this.calendar.unit]}`;
  }

  endsAt(makespan) {
    return this.when(this.toSecond(makespan, Math.ceil));
  }

  ending(makespan) {
    return `${this.length(roundedUp(makespan))}, to ${this.endsAt(makespan)}`;
  }

  ticks(scale, pixels) {
    const isDated = isDate(this.wall(scale.low)) && isDate(this.wall(scale.high));
    if (isDated) return dateTicks(this, scale, pixels);
    return scale.ticks(pixels).map((time) => ({ time, label: [this.length(time)] }));
  }

  title(_, dated) {
    return this.calendar.place ? `${dated} (${this.calendar.place})` : dated;
  }

  roundings(time) {
    const wall = this.wall(time);
    const rounded = (step) => (Math.round(time * this.unit) + Math.round(wall / step) * step - wall) / this.unit;
    return [...ROUND_LENGTHS.map(rounded), ...super.roundings(time)];
  }
}
