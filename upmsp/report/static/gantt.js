// The Gantt chart of one schedule, with a row per machine or a row per job.

const LABEL_PIXELS = 170;
const NAME_LINE_PIXELS = 16;
const TAP_PIXELS = 20;
const OUTLINE_PIXELS = 0.5;
const CLOSURE_RIM_PIXELS = 1;
const GANTT_MARGIN = { top: 22, right: 24, names: 12 };
const NARROW_SIDES = { left: 1, right: 1 };
const MOST_BARS = 1500; // With more jobs in view, their bars are merged.
const MOST_JOB_ROWS = 400;
const MOST_ROOMY_ROWS = 12;
const ROOMY_ROW = { barPixels: 26, lanes: 10 };
const TIGHT_ROW = { barPixels: 15, lanes: 5 };

class GanttChart extends BarChart {
  constructor(container, resetButton, note, shop) {
    super(container, resetButton, shop.times);
    Object.assign(this, { shop, note, schedule: null, byJob: false, windows: true });
  }

  // Return the operations by machine: all if the chart can hold the whole schedule, or else those in view.
  operationsToShow([low, high]) {
    const { operations, byMachine } = this.schedule;
    if (operations.length <= (this.byJob ? MOST_JOB_ROWS : MOST_BARS)) return byMachine;
    return byMachine.map((own) => own.filter((one) => one.completion >= low && one.setupStart <= high));
  }

  // Return the chart's rows, each with a label, a machine and operations. Of too many jobs, the earliest are kept.
  rowsOf(shown) {
    const { machines } = this.shop;
    if (!this.byJob) return shown.map((operations, machine) => ({ label: machines[machine], machine, operations }));
    const kept = new Set(shown.flat().sort((a, b) => a.start - b.start).slice(0, MOST_JOB_ROWS));
    const row = (one, machine) => ({ label: `${one.job.id} · ${one.machine}`, machine, operations: [one] });
    return shown.flatMap((own, machine) => own.filter((one) => kept.has(one)).map((one) => row(one, machine)));
  }

  // Return the whole view: from 0 to the makespan, and on to the last due date unless that would squeeze the jobs.
  extent() {
    const { makespan } = this.schedule;
    const dueOf = (job) => Math.max(job.dated ? job.due_latest : 0, job.deadline ?? 0);
    const lastDue = this.shop.jobs.reduce((last, job) => Math.max(last, dueOf(job)), 0);
    return [0, 1.02 * clamp(this.windows && !this.isNarrow ? lastDue : 0, makespan, 2 * makespan)];
  }

  render() {
    if (!this.schedule) return;
    const view = this.zoom ?? this.extent();
    const shown = this.operationsToShow(view);
    const count = shown.reduce((sum, own) => sum + own.length, 0);
    const isCrowded = !this.byJob && count > MOST_BARS;
    this.rows = this.rowsOf(shown);
    const layer = this.layOut(this.windows && !isCrowded);
    this.x = new Scale(view, [this.area.left, this.area.right]);
    this.drawTimeAxis(this.times.title("Time", "Date and time"));
    const hatch = { id: "setup", width: 4, height: 4, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
    draw(draw(this.svg, "pattern", hatch), "rect", { width: 2, height: 4 });
    if (this.shop.hours) this.shadeClosedTime(layer);
    for (const row of this.rows) {
      this.drawName(row);
      if (isCrowded) this.drawMergedBars(layer, row.operations, row.top);
      else row.operations.forEach((operation, position) => this.drawOperation(layer, operation, row.top, position));
    }
    this.drawMakespan();
    this.highlight = draw(layer, "g", { class: "highlight" });
    const inView = `${numberText(count)} jobs`;
    this.note.textContent = isCrowded ? `${inView} are in view. Zoom in to see each with its due window.` : "";
    if (this.byJob && count > MOST_JOB_ROWS) {
      this.note.textContent = `These are the first ${MOST_JOB_ROWS} of ${inView} in view. Zoom in to see the others.`;
    }
  }

  // Give each row the `top` of its bars, and return the layer to draw in. On a narrow screen a row's name stands above
  // its bars, and not beside them.
  layOut(withLanes) {
    const { rows, isNarrow } = this;
    const hasLanes = withLanes && (this.shop.dated || this.shop.jobs.some((job) => "deadline" in job));
    const longest = rows.reduce((most, row) => Math.max(most, row.operations.length), 0);
    const nameHeight = isNarrow ? NAME_LINE_PIXELS : 0;
    const size = rows.length > MOST_ROOMY_ROWS ? TIGHT_ROW : ROOMY_ROW;
    this.barHeight = size.barPixels;
    this.lanes = hasLanes ? Math.min(longest, size.lanes) : 0;
    this.rowHeight = nameHeight + this.barHeight + this.lanes * LANE_PIXELS + (this.byJob ? 4 : 9);
    const names = Math.min(rows.reduce((most, row) => Math.max(most, widthOf(row.label)), 14), LABEL_PIXELS);
    const sides = isNarrow ? NARROW_SIDES : { left: Math.ceil(names) + GANTT_MARGIN.names, right: GANTT_MARGIN.right };
    const margin = { ...sides, top: GANTT_MARGIN.top, bottom: this.axisHeight };
    rows.forEach((row, index) => (row.top = margin.top + index * this.rowHeight + nameHeight + 2));
    return this.startFrame(margin.top + rows.length * this.rowHeight + margin.bottom, margin);
  }

  shadeClosedTime(layer) {
    this.shop.workingHours.forEach((hours, machine) => {
      const isOwn = (row) => row.machine === machine;
      const [first, count] = [this.rows.findIndex(isOwn), this.rows.filter(isOwn).length];
      if (!count) return;
      this.drawClosedTime(layer, hours, this.area.top + first * this.rowHeight, count * this.rowHeight - 2);
      const height = (count - 1) * this.rowHeight + this.barHeight + 2 * CLOSURE_RIM_PIXELS;
      this.drawClosures(layer, this.shop.closures[machine], this.rows[first].top - CLOSURE_RIM_PIXELS, height);
    });
  }

  drawName({ label, top }) {
    const { left, right } = this.area;
    const beside = { x: left - 8, y: top + this.barHeight / 2 + 4, "text-anchor": "end" };
    const [place, room] = this.isNarrow ? [{ x: left + 2, y: top - 5 }, right - left - 4] : [beside, LABEL_PIXELS];
    draw(draw(this.axes, "text", { ...place, class: "title" }, fittedText(label, room)), "title", {}, label);
  }

  drawMakespan() {
    const { makespan } = this.schedule;
    const x = this.x.pixel(makespan);
    if (x < this.area.left || x > this.area.right) return;
    draw(this.svg, "line", { class: "makespan", x1: x, x2: x, y1: 6, y2: this.area.bottom });
    const text = `${this.shop.calendar ? "all done" : "makespan"} ${this.times.when(makespan)}`;
    const place = x - 5 < widthOf(text) ? { x: x + 5 } : { x: x - 5, "text-anchor": "end" };
    draw(this.axes, "text", { ...place, y: 15 }, text);
  }

  // Return the nearest operation in the pointer's row, with the row's `top`, if one is within reach. So one that is too
  // thin to hit can still be picked. A setup counts as part of its job.
  nearest({ x, y }) {
    const row = this.rows[Math.floor((y - this.area.top) / this.rowHeight)];
    if (!row || x < this.area.left || x > this.area.right) return null;
    let best = { distance: this.byJob ? Infinity : TAP_PIXELS };
    for (const operation of row.operations) {
      const [left, right] = [this.x.pixel(operation.setupStart) - OUTLINE_PIXELS, this.x.pixel(operation.completion)];
      const distance = Math.max(left - x, x - right, 0);
      if (distance <= best.distance) best = { distance, operation, top: row.top };
    }
    return best.operation && best;
  }

  // Return the tooltip's lines for a one-off closure under the pointer, if there is one.
  closureLinesAt({ x, y }) {
    const row = this.rows[Math.floor((y - this.area.top) / this.rowHeight)];
    if (!row || x < this.area.left || x > this.area.right) return null;
    const [closure] = this.shop.closures[row.machine].within(this.x.value(x), this.x.value(x));
    return closure && [this.shop.machines[row.machine], closureText(this.times, closure)];
  }

  // Highlight the job near the pointer with its due window, and return the tooltip's lines, or null.
  hover(at) {
    this.highlight.replaceChildren();
    const closureLines = this.closureLinesAt(at);
    if (closureLines) return closureLines;
    const found = this.nearest(at);
    if (!found) return null;
    const { operation, top } = found;
    const { job } = operation;
    const { area } = this;
    const height = area.bottom - area.top;
    if (job.dated) this.drawSpan(this.highlight, "due", ...dueSpan(job), area.top, height, 2);
    if ("deadline" in job) this.drawSpan(this.highlight, "deadline", job.deadline, job.deadline, area.top, height, 2);
    this.drawSpan(this.highlight, "outline", operation.start, operation.completion, top, this.barHeight, 1);
    return operationLines(this.shop, operation);
  }

  click() {}

  zoomTo({ left, right }) {
    this.setZoom(this.x.between(left, right));
  }

  // Multiply the width of the view by `factor`, and move it by `shift` of that width, within the whole.
  zoomAndShift(factor, shift) {
    const [{ left, right }, [, end]] = [this.area, this.extent()];
    const [low, high] = this.x.between(left, left + factor * (right - left));
    const width = high - low;
    const from = clamp((this.x.low + this.x.high - width) / 2 + shift * width, 0, end - width);
    this.setZoom(width >= end * (1 - NOISE) ? null : [from, from + width]);
  }
}
