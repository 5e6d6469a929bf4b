// The bars and marks of a Gantt chart. GanttChart, in gantt.js, lays out the rows that they go in. Under a row's bars
// lie thin lanes, in which its jobs' due windows take turns.

const LANE_PIXELS = 3;
const LEAST_LETTERS = 4;
const LEAST_LABEL_PIXELS = 30;
const FINEST_PIXELS = 2;
const MARK_PIXELS = 12;
// Each path fills a square of MARK_PIXELS around the origin: a padlock, an arrow, a plus and a wedge.
const MARKS = {
  pinned: "M-4-1h1v-1.5a3 3 0 0 1 6 0v1.5h1v6h-8zM-1.6-1h3.2v-1.5a1.6 1.6 0 0 0-3.2 0z",
  moved: "M-4.5-1.3h4v-3l5 4.3l-5 4.3v-3h-4z",
  new: "M-1.2-4h2.4v2.8h2.8v2.4h-2.8v2.8h-2.4v-2.8h-2.8v-2.4h2.8z",
  deadline: "M0-3.5l4 7h-8z",
};

// Return a job's due window as [from, to]. An overdue job keeps a stub of it at time 0.
const dueSpan = (job) => [Math.max(job.due_earliest, 0), Math.max(job.due_latest, 0)];

// Return these [left, right] spans of pixels, which are in rising order, with those that touch made one.
function mergedSpans(spans) {
  const runs = [];
  for (const [left, right] of spans) {
    if (runs.length && left <= runs.at(-1)[1] + 0.5) runs.at(-1)[1] = Math.max(right, runs.at(-1)[1]);
    else runs.push([left, right]);
  }
  return runs;
}

// A chart that can draw jobs, setups and closed time. Its subclass sets `shop`, `x`, `barHeight`, `lanes` and `byJob`.
class BarChart extends Chart {
  // Draw a rectangle of the class `kind` between two times in the user's unit, at least `least` pixels wide.
  drawSpan(parent, kind, from, to, y, height, least = 0) {
    const x = this.x.pixel(from);
    return draw(parent, "rect", { class: kind, x, y, width: Math.max(this.x.pixel(to) - x, least), height });
  }

  pixelOf(ticks) {
    return this.x.pixel(ticks / this.shop.scale);
  }

  // Return the times in view, between two in ticks, at which a machine is open (or else closed), as spans of pixels.
  pixelParts(hours, from, to, { closed = false } = {}) {
    const [low, high] = [this.area.left - 1, this.area.right + 1].map((x) => this.x.value(x) * this.shop.scale);
    const finest = (FINEST_PIXELS * (high - low)) / (this.area.right - this.area.left);
    const parts = hours.parts(Math.max(from, low), Math.min(to, high), finest, closed);
    return parts.map((part) => part.map((ticks) => this.pixelOf(ticks)));
  }

  // Draw a box for each span of pixels, all as one element.
  drawBoxes(parent, kind, parts, y, height) {
    const box = ([left, right]) => `M${left.toFixed(2)} ${y}H${right.toFixed(2)}v${height}H${left.toFixed(2)}z`;
    draw(parent, "path", { class: kind, d: parts.map(box).join("") });
  }

  drawClosedTime(layer, hours, top, height) {
    const parts = this.pixelParts(hours, 0, this.shop.hours.until, { closed: true });
    if (parts.length) this.drawBoxes(layer, "closed", parts, top, height);
  }

  // Draw the one-off closures in view. Each is labelled with as much of its times as fits, below any paused job.
  drawClosures(layer, closures, top, height) {
    const { left, right } = this.area;
    const inView = closures.within(Math.max(this.x.low, 0), this.x.high);
    const spans = inView.map(({ begin, end }) => {
      const [from, to] = [begin, end].map((time) => clamp(this.x.pixel(time), left, right));
      return [from, Math.max(to, from + FINEST_PIXELS)];
    });
    if (spans.length) this.drawBoxes(layer, "closure", mergedSpans(spans), top, height);
    spans.forEach(([from, to], index) => {
      if (to - from < LEAST_LABEL_PIXELS) return;
      const end = closureEnd(this.times, inView[index].end);
      const texts = [closureText(this.times, inView[index]), `Closed until ${end}`, `until ${end}`, "Closed"];
      const text = texts.find((each) => widthOf(each) < to - from);
      if (text) draw(layer, "text", { class: "closure-label", x: (from + to) / 2, y: top + height - 2 }, text);
    });
  }

  // Draw jobs that are too many to tell apart as one shape for each colour. Late ones lie on top, so none is hidden.
  drawMergedBars(layer, operations, top) {
    const worked = ({ hours }, from, to) => {
      const unbroken = [[this.pixelOf(from), this.pixelOf(to)]];
      const parts = hours.closedWithin(from, to) ? this.pixelParts(hours, from, to) : unbroken;
      return parts.map(([left, right]) => [left, Math.max(right, left + 0.5)]);
    };
    const setups = operations.filter(({ setup }) => setup > 0).flatMap((one) => worked(one, ...setupTicks(one)));
    this.drawBoxes(draw(layer, "g", { class: "operation" }), "setup", mergedSpans(setups), top + 2, this.barHeight - 4);
    for (const kind of ["undated", "on-time", "early", "late"]) {
      const own = operations.filter(({ punctuality }) => punctuality === kind);
      if (!own.length) continue;
      const spans = mergedSpans(own.flatMap((one) => worked(one, one.ticks.start, one.ticks.completion)));
      this.drawBoxes(draw(layer, "g", { class: `operation ${kind}` }), "crowd", spans, top, this.barHeight);
    }
  }

  // Draw the work between two times in ticks as solid parts, joined across closed time. Return the parts in pixels.
  drawWork(group, kind, hours, [from, to], y, height, least = 0) {
    if (!hours.closedWithin(from, to)) {
      this.drawSpan(group, kind, from / this.shop.scale, to / this.shop.scale, y, height, least);
      return [[Math.max(this.pixelOf(from), this.area.left), Math.min(this.pixelOf(to), this.area.right)]];
    }
    const parts = this.pixelParts(hours, from, to);
    if (hours.opensAt(to)) parts.push([this.pixelOf(to) - FINEST_PIXELS, this.pixelOf(to)]);
    this.drawSpan(group, `pause ${kind}-pause`, from / this.shop.scale, to / this.shop.scale, y + height / 2 - 2, 4);
    this.drawBoxes(group, kind, parts, y, height);
    return parts;
  }

  // Draw one job with its idle time, setup, due window, deadline and name. `position` is its place in its row.
  drawOperation(layer, operation, top, position) {
    const { job, hours, ticks, setup, idle } = operation;
    const height = this.barHeight;
    const group = draw(layer, "g", { class: `operation ${operation.punctuality}` });
    if (idle > 0) {
      this.drawBoxes(group, "idle", this.pixelParts(hours, ticks.free, ticks.setupStart), top + height / 2 - 1, 2);
    }
    if (setup > 0) this.drawWork(group, "setup", hours, setupTicks(operation), top + 2, height - 4);
    const parts = this.drawWork(group, "job", hours, [ticks.start, ticks.completion], top, height, 1);
    const lane = top + height + 1 + (position % (this.lanes || 1)) * LANE_PIXELS;
    if ("deadline" in job) this.drawDeadline(group, operation, top + height, lane + 1);
    if (this.lanes && job.dated) this.drawSpan(group, "window", ...dueSpan(job), lane, LANE_PIXELS - 1, 3);
    if (parts.some(([left, right]) => right > left)) this.drawLabel(group, operation, parts, top + height / 2);
  }

  // Write a job's name and any mark in its widest part or else, if it pauses, above the join. On a narrow bar a mark
  // shrinks to no less than half.
  drawLabel(group, operation, parts, y) {
    const { id } = operation.job;
    const mark = markOf(operation);
    let [from, to] = parts.reduce((best, part) => (part[1] - part[0] > best[1] - best[0] ? part : best));
    if (mark) {
      const room = Math.min(to - from, MARK_PIXELS);
      const transform = `translate(${from + room / 2} ${y}) scale(${Math.max(room / MARK_PIXELS, 0.5)})`;
      draw(group, "path", { class: `mark ${mark}`, d: MARKS[mark], transform });
      from += room;
    }
    const places = [[from, to, y + 4], [parts[0][0], parts.at(-1)[1], y - 4]].slice(0, this.byJob ? 1 : parts.length);
    const place = places.find(([left, right]) => right - left > widthOf(id)) ?? places[0];
    const text = fittedText(id, place[1] - place[0], LEAST_LETTERS);
    const kind = place === places[0] ? "within" : "above";
    if (text) draw(group, "text", { class: kind, x: (place[0] + place[1]) / 2, y: place[2] }, text);
  }

  // Mark a job's hard deadline, and tie the mark to the job with a thread, since it may lie under another.
  drawDeadline(group, { job, completion }, from, y) {
    const near = (time) => clamp(this.x.pixel(time), this.area.left - MARK_PIXELS, this.area.right + MARK_PIXELS);
    const x = near(job.deadline);
    draw(group, "path", { class: "thread", d: `M${near(completion)} ${from}V${y}H${x}` });
    draw(group, "path", { class: "mark deadline", d: MARKS.deadline, transform: `translate(${x} ${y + 1})` });
  }
}
