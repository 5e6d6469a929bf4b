// Times and lengths as the page shows them: plain numbers, or the dates and units of a calendar (see viewer/shop.py). A
// `wall` is what the shop's clocks read, as milliseconds since 1970. It is only ever read as UTC, so that the
// calendar's clock changes count and the browser's do not.

const [SECOND, MINUTE, HOUR, DAY] = [1e3, 6e4, 3.6e6, 8.64e7];
const MILLISECONDS = { seconds: SECOND, minutes: MINUTE, hours: HOUR, days: DAY };
const UNIT_SYMBOLS = { seconds: "s", minutes: "min", hours: "h", days: "d" };
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const WALL_LIMITS = [Date.parse("0001-01-01T00:00Z"), Date.parse("9999-12-31T23:59:59Z")];
const ROUND_LENGTHS = [DAY, HOUR, 30 * MINUTE, 15 * MINUTE, 5 * MINUTE, MINUTE, SECOND];

const isDate = (wall) => wall >= WALL_LIMITS[0] && wall <= WALL_LIMITS[1];
const isoText = (wall) => new Date(wall).toISOString().replace(/(\.000)?Z$/, "");
const clockText = (wall) => isoText(wall).slice(11).replace(/:00$/, "");
const weekdayOf = (wall) => WEEKDAYS[new Date(wall).getUTCDay()];

// Return the `wall` and the UTC `offset` of the calendar's clocks at a time.
function readClocks({ start, unit, clocks }, time) {
  const elapsed = Math.round(time * MILLISECONDS[unit]);
  const [, ahead, offset] = clocks.findLast(([from]) => from <= elapsed) ?? clocks[0];
  return { wall: Date.parse(`${start}Z`) + elapsed + ahead, offset };
}

// Return a time's date as a CSV file holds it, or "" if it has none.
function dateAt(calendar, time) {
  const { wall, offset } = readClocks(calendar, time);
  return isDate(wall) ? isoText(wall).replace("T", " ") + offset : "";
}

// The text of times in an instance without a calendar. `shop.times` is one of these, or a Dates.
class PlainTimes {
  // Return a moment as text.
  when(time) {
    return numberText(time);
  }

  // Return a moment as text that stands beside a later one, less what the two share.
  whenBeside(time) {
    return this.when(time);
  }

  // Return a length of time as text.
  length(length) {
    return numberText(length);
  }

  // Return the end of a schedule as text. It is rounded up, so that asking for it as shown finds that schedule.
  endsAt(makespan) {
    return this.when(roundedUp(makespan));
  }

  // Return a makespan as text, which with a calendar is both its length and its date.
  makespanText(makespan) {
    return this.endsAt(makespan);
  }

  // Return an axis's ticks about `pixels` apart. Each has a `time`, and a `label` of one line or two.
  ticks(scale, pixels) {
    return scale.ticks(pixels).map((time) => ({ time, label: [TICK_FORMAT.format(time)] }));
  }

  // Return an axis's title, given one for plain numbers and one for dates.
  title(plain) {
    return plain;
  }

  // Return round times near this one, the roundest first.
  roundings(time) {
    return Array.from({ length: 10 }, (_, decimals) => Number(time.toFixed(decimals)));
  }
}

// The text of times in an instance with a calendar. `origin` is the wall at time 0, and `unit` is in milliseconds.
class Dates extends PlainTimes {
  constructor(calendar) {
    super();
    Object.assign(this, { calendar, origin: Date.parse(`${calendar.start}Z`), unit: MILLISECONDS[calendar.unit] });
  }

  wall(time) {
    return readClocks(this.calendar, time).wall;
  }

  // Return the times at which the clocks read `wall`: two if they were put back, and none if they jumped.
  timesAt(wall) {
    const aheads = new Set(this.calendar.clocks.map(([, ahead]) => ahead));
    const times = [...aheads].map((ahead) => (wall - this.origin - ahead) / this.unit);
    return times.filter((time) => this.wall(time) === wall).sort((a, b) => a - b);
  }

  // Return one time for `wall`, as `Calendar.time` does: the first of two, and for one that is skipped, the jump.
  timeAt(wall) {
    const jump = () => this.calendar.clocks.findLast(([from, ahead], index, all) => {
      return index && wall >= this.origin + from + all[index - 1][1] && wall < this.origin + from + ahead;
    });
    return this.timesAt(wall)[0] ?? jump()[0] / this.unit;
  }

  // Round a time to one at which the clocks read a whole second, as `to_the_second` in calendar.py does.
  toSecond(time, round) {
    const past = ((this.origin % SECOND) + SECOND) % SECOND;
    const seconds = (time * this.unit + past) / SECOND;
    return (round(seconds * (1 - NOISE)) * SECOND - past) / this.unit;
  }

  // Return a date as `time_label` in table.py does. In a zone, only a time that comes twice has its offset.
  when(time) {
    const { wall, offset } = readClocks(this.calendar, this.toSecond(time, Math.round));
    if (!isDate(wall)) return this.length(time);
    const needsOffset = offset && (!this.calendar.zone || this.timesAt(wall).length > 1);
    return `${weekdayOf(wall)} ${isoText(wall).slice(0, 10)} ${clockText(wall)}${needsOffset ? ` UTC${offset}` : ""}`;
  }

  whenBeside(time, later) {
    const [[weekday, date, clock, offset], other] = [time, later].map((each) => this.when(each).split(" "));
    if (!clock || offset !== other[3] || this.wall(later) - this.wall(time) > 6 * DAY) return this.when(time);
    return date === other[1] ? clock : `${weekday} ${clock}`;
  }

  length(length) {
    return `${numberText(length)} ${UNIT_SYMBOLS[this.calendar.unit]}`;
  }

  endsAt(makespan) {
    return this.when(this.toSecond(makespan, Math.ceil));
  }

  makespanText(makespan) {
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
