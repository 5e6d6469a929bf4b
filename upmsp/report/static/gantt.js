// The Gantt chart of one schedule, with a row per machine or a row per job.

const LANE_PIXELS = 3;
const MAX_LABEL = 24;
const LETTER_PIXELS = 6.3;
const FINEST_PIXELS = 2;
const MARK_PIXELS = 12;
// Each in a square of MARK_PIXELS around the origin: a padlock, an arrow, a plus and a wedge.
const MARKS = {
  pinned: "M-4-1h1v-1.5a3 3 0 0 1 6 0v1.5h1v6h-8zM-1.6-1h3.2v-1.5a1.6 1.6 0 0 0-3.2 0z",
  moved: "M-4.5-1.3h4v-3l5 4.3l-5 4.3v-3h-4z",
  new: "M-1.2-4h2.4v2.8h2.8v2.4h-2.8v2.8h-2.4v-2.8h-2.8v-2.4h2.8z",
  deadline: "M0-3.5l4 7h-8z",
};

const shorten = (name) => ([...name].length > MAX_LABEL ? `${[...name].slice(0, MAX_LABEL - 1).join("")}…` : name);
// An overdue job keeps a stub of its window at time 0.
const dueSpan = (job) => [Math.max(job.due_earliest, 0), Math.max(job.due_latest, 0)];

class GanttChart extends Chart {
  constructor(container, resetButton, shop, unit) {
    super(container, resetButton);
    Object.assign(this, { shop, unit, schedule: null, byJob: false, windows: true });
  }

  rows() {
    const { operations } = this.schedule;
    const on = (machine) => operations.filter((one) => one.machine === machine);
    return this.shop.machines.flatMap((name, machine) => {
      if (!this.byJob) return { label: name, machine, operations: on(name) };
      return on(name).map((one) => ({ label: `${name} · ${one.job.id}`, machine, operations: [one] }));
    });
  }

  // From time 0 to the makespan, and on to the last due date or deadline unless that would squeeze the jobs.
  extent() {
    const { makespan } = this.schedule;
    const lastDue = this.shop.jobs.reduce((last, job) => Math.max(last, job.due_latest, job.deadline ?? 0), 0);
    return [0, 1.02 * clamp(this.windows ? lastDue : 0, makespan, 2 * makespan)];
  }

  render() {
    if (!this.schedule) return;
    const rows = this.rows();
    const longest = rows.reduce((most, row) => Math.max(most, row.operations.length), 0);
    this.barHeight = rows.length > 12 ? 15 : 26;
    this.lanes = this.windows ? Math.min(longest, rows.length > 12 ? 5 : 10) : 0;
    const rowHeight = this.barHeight + this.lanes * LANE_PIXELS + (this.byJob ? 4 : 9);
    const left = 20 + 7 * rows.reduce((most, row) => Math.max(most, shorten(row.label).length), 2);
    const layer = this.frame(rows.length * rowHeight + 66, { left, right: 24, top: 22, bottom: 44 });
    this.x = new Scale(this.zoom ?? this.extent(), [this.area.left, this.area.right]);
    this.drawTimeAxis(`Time${this.unit}`);
    const hatch = { id: "setup", width: 4, height: 4, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
    draw(draw(this.svg, "pattern", hatch), "rect", { width: 2, height: 4, fill: "#555" });
    this.drawn = new Map();
    if (this.shop.hours) this.drawClosedTime(layer, rows, rowHeight);
    rows.forEach((row, index) => {
      const top = this.area.top + index * rowHeight + 2;
      const place = { x: left - 8, y: top + this.barHeight / 2 + 4, "text-anchor": "end", class: "title" };
      draw(draw(this.axes, "text", place, shorten(row.label)), "title", {}, row.label);
      row.operations.forEach((operation, position) => this.drawOperation(layer, operation, top, position));
    });
    this.drawMakespan();
    this.highlight = draw(layer, "g", { class: "highlight" });
  }

  span(parent, kind, from, to, y, height, least = 0) {
    const x = this.x.pixel(from);
    return draw(parent, "rect", { class: kind, x, y, width: Math.max(this.x.pixel(to) - x, least), height });
  }

  pixelOf(ticks) {
    return this.x.pixel(ticks / this.shop.scale);
  }

  // The times in view, between two in ticks, at which a machine is open or else closed, as [left, right] in pixels.
  parts(hours, from, to, { closed = false } = {}) {
    const [low, high] = [this.area.left - 1, this.area.right + 1].map((x) => this.x.value(x) * this.shop.scale);
    const finest = (FINEST_PIXELS * (high - low)) / (this.area.right - this.area.left);
    const parts = hours.parts(Math.max(from, low), Math.min(to, high), finest, closed);
    return parts.map((part) => part.map((ticks) => this.pixelOf(ticks)));
  }

  // One element, however many parts.
  boxes(parent, kind, parts, y, height) {
    const d = parts.map(([left, right]) => `M${left.toFixed(2)} ${y}H${right.toFixed(2)}v${height}H${left.toFixed(2)}z`);
    draw(parent, "path", { class: kind, d: d.join("") });
  }

  drawClosedTime(layer, rows, rowHeight) {
    this.shop.workingHours.forEach((hours, machine) => {
      const isOwn = (row) => row.machine === machine;
      const [first, count] = [rows.findIndex(isOwn), rows.filter(isOwn).length];
      const parts = this.parts(hours, 0, this.shop.hours.until, { closed: true });
      const top = this.area.top + first * rowHeight;
      if (count && parts.length) this.boxes(layer, "closed", parts, top, count * rowHeight - 2);
    });
  }

  // Working time between two times in ticks: solid parts, joined across any closed time. Returns the parts.
  drawWork(group, kind, hours, [from, to], y, height, least = 0) {
    if (!hours.closedWithin(from, to)) {
      this.span(group, kind, from / this.shop.scale, to / this.shop.scale, y, height, least);
      return [[Math.max(this.pixelOf(from), this.area.left), Math.min(this.pixelOf(to), this.area.right)]];
    }
    const parts = this.parts(hours, from, to);
    if (hours.opensAt(to)) parts.push([this.pixelOf(to) - FINEST_PIXELS, this.pixelOf(to)]);
    this.span(group, `pause ${kind}-pause`, from / this.shop.scale, to / this.shop.scale, y + height / 2 - 2, 4);
    this.boxes(group, kind, parts, y, height);
    return parts;
  }

  drawOperation(layer, operation, top, position) {
    const { job, hours, ticks, setup, idle } = operation;
    const height = this.barHeight;
    const group = draw(layer, "g", { class: `operation ${punctuality(operation)}` });
    this.drawn.set(group, { operation, top });
    if (idle > 0) this.boxes(group, "idle", this.parts(hours, ticks.free, ticks.setupStart), top + height / 2 - 1, 2);
    if (setup > 0) this.drawWork(group, "setup", hours, setupTicks(operation), top + 2, height - 4);
    const parts = this.drawWork(group, "job", hours, [ticks.start, ticks.completion], top, height, 1);
    const lane = top + height + 1 + (position % (this.lanes || 1)) * LANE_PIXELS;
    if ("deadline" in job) this.drawDeadline(group, operation, lane + 1);
    if (this.lanes) this.span(group, "window", ...dueSpan(job), lane, LANE_PIXELS - 1, 3);
    if (parts.some(([left, right]) => right > left)) this.drawLabel(group, operation, parts, top + height / 2);
  }

  // In the widest part or else, for a paused job, above the join. On a narrow bar a mark shrinks to no less than half.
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
    const place = places.find(([left, right]) => right - left > LETTER_PIXELS * id.length + 2);
    if (place) draw(group, "text", { x: (place[0] + place[1]) / 2, y: place[2] }, id);
  }

  // A thread ties it to its job, since it may lie under another.
  drawDeadline(group, { job, completion }, y) {
    const near = (time) => clamp(this.x.pixel(time), this.area.left - MARK_PIXELS, this.area.right + MARK_PIXELS);
    const x = near(job.deadline);
    draw(group, "path", { class: "thread", d: `M${near(completion)} ${this.drawn.get(group).top + this.barHeight}V${y}H${x}` });
    draw(group, "path", { class: "mark deadline", d: MARKS.deadline, transform: `translate(${x} ${y + 1})` });
  }

  drawMakespan() {
    const x = this.x.pixel(this.schedule.makespan);
    if (x < this.area.left || x > this.area.right) return;
    draw(this.svg, "line", { class: "makespan", x1: x, x2: x, y1: 6, y2: this.area.bottom });
    draw(this.axes, "text", { x: x - 5, y: 15, "text-anchor": "end" }, `makespan ${show(this.schedule.makespan)}`);
  }

  hover(_, target) {
    const found = this.drawn.get(target.closest(".operation"));
    if (!found) return null;
    const { operation, top } = found;
    const { job } = operation;
    this.highlight.replaceChildren();
    const { area } = this;
    this.span(this.highlight, "due", ...dueSpan(job), area.top, area.bottom - area.top, 2);
    if ("deadline" in job) this.span(this.highlight, "deadline", job.deadline, job.deadline, area.top, area.bottom, 2);
    this.span(this.highlight, "outline", operation.start, operation.completion, top, this.barHeight, 1);
    return operationLines(this.shop, operation);
  }

  click() {}

  zoomTo({ left, right }) {
    this.setZoom(this.x.between(left, right));
  }
}
