// The Gantt chart of one schedule, with a row per machine or a row per job.

const LANE_PIXELS = 3;
const MAX_LABEL = 24;

const punctuality = (operation) => (operation.tardiness > 0 ? "late" : operation.earliness > 0 ? "early" : "on-time");
const shorten = (name) => ([...name].length > MAX_LABEL ? `${[...name].slice(0, MAX_LABEL - 1).join("")}…` : name);

class GanttChart extends Chart {
  constructor(container, resetButton, shop, unit) {
    super(container, resetButton);
    Object.assign(this, { shop, unit, schedule: null, byJob: false, windows: true });
  }

  rows() {
    const { operations } = this.schedule;
    if (this.byJob) return operations.map((one) => ({ label: `${one.machine} · ${one.job.id}`, operations: [one] }));
    const on = (machine) => operations.filter((one) => one.machine === machine);
    return this.shop.machines.map((machine) => ({ label: machine, operations: on(machine) }));
  }

  // From time 0 to the makespan, and on to the last due date unless that would squeeze the jobs.
  extent() {
    const { makespan } = this.schedule;
    const lastDue = this.shop.jobs.reduce((last, job) => Math.max(last, job.due_latest), 0);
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

  drawOperation(layer, operation, top, position) {
    const { job, start, completion, setup, idle } = operation;
    const height = this.barHeight;
    const group = draw(layer, "g", { class: `operation ${punctuality(operation)}` });
    this.drawn.set(group, { operation, top });
    if (idle > 0) this.span(group, "idle", start - setup - idle, start - setup, top + height / 2 - 1, 2);
    if (setup > 0) this.span(group, "setup", start - setup, start, top + 2, height - 4);
    this.span(group, "job", start, completion, top, height, 1);
    if (this.lanes) {
      const y = top + height + 1 + (position % this.lanes) * LANE_PIXELS;
      this.span(group, "window", job.due_earliest, job.due_latest, y, LANE_PIXELS - 1, 3);
    }
    const from = Math.max(this.x.pixel(start), this.area.left);
    const to = Math.min(this.x.pixel(completion), this.area.right);
    const fits = to - from > 6.3 * job.id.length + 2;
    if (fits) draw(group, "text", { x: (from + to) / 2, y: top + height / 2 + 4 }, job.id);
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
    this.span(this.highlight, "due", job.due_earliest, job.due_latest, area.top, area.bottom - area.top, 2);
    this.span(this.highlight, "outline", operation.start, operation.completion, top, this.barHeight, 1);
    const when = (time) => (this.shop.calendar ? dateAt(this.shop.calendar, time) : show(time));
    const outcome = {
      late: `Late by ${show(operation.tardiness)}, penalty ${show(operation.penalty)}`,
      early: `Early by ${show(operation.earliness)}, penalty ${show(operation.penalty)}`,
      "on-time": "On time",
    };
    return [
      `${job.id} on ${operation.machine}`,
      `Runs ${when(operation.start)} to ${when(operation.completion)}`,
      `After idle time ${show(operation.idle)} and setup ${show(operation.setup)}`,
      ...(job.release > 0 ? [`Released ${when(job.release)}`] : []),
      `Due ${when(job.due_earliest)} to ${when(job.due_latest)}`,
      outcome[punctuality(operation)],
    ];
  }

  click() {}

  zoomTo({ left, right }) {
    this.setZoom(this.x.between(left, right));
  }
}
