// The entry point of the scripts. `openViewer` unpacks the page's data, and a Viewer joins the chart of fronts, the
// Gantt chart, a planner's tables if the page has them, and their controls.

// Return the corner of a front that is nearest to its ideal point, which is a fair compromise to open on.
function balancedPoint(front) {
  const [first, last] = [front.pieces[0], front.pieces.at(-1)];
  const [width, height] = [last.right - first.left || 1, first.high - last.low || 1];
  const distance = ([makespan, twet]) => Math.hypot((makespan - first.left) / width, (twet - last.low) / height);
  const corners = front.pieces.flatMap((piece) => [[piece.left, piece.high], [piece.right, piece.low]]);
  return cheapestBy(front, corners.reduce((best, corner) => (distance(corner) < distance(best) ? corner : best))[0]);
}

const PICKS = {
  shortest: (front) => cheapestBy(front, front.pieces[0].left),
  balanced: balancedPoint,
  cheapest: (front) => cheapestBy(front, Infinity),
};

// What the page shows and how it answers the user. `opening` is the point that it shows until another is chosen.
class Viewer {
  constructor(shop, fronts, bound, address) {
    Object.assign(this, { shop, fronts, bound, address, opening: null });
    const choose = (point) => this.choose(point);
    this.chart = new FrontChart(byId("front"), byId("front-reset"), fronts, bound, shop.times, choose);
    this.gantt = new GanttChart(byId("gantt"), byId("gantt-reset"), byId("gantt-note"), shop);
    this.plan = byId("answer") && new PlanTables(shop);
    fronts.forEach((front) => this.addToLegend(front));
    for (const key of document.querySelectorAll(".key")) {
      draw(key, "path", { class: `mark ${key.dataset.mark}`, d: MARKS[key.dataset.mark] });
    }
    this.listen();
  }

  // Connect the page's fields and buttons.
  listen() {
    const on = (selector, event, act) => {
      for (const each of document.querySelectorAll(selector)) each.addEventListener(event, () => act(each));
    };
    on("#algorithm", "change", () => this.chooseBy(byId("deadline").valueAsNumber));
    // The page follows each key. If it changed as a field was left, the click that left it would miss its button.
    on("#deadline", "input", (field) => this.chooseBy(field.valueAsNumber, field));
    on("#deadline-date", "input", (field) => {
      if (isDate(field.valueAsNumber)) this.chooseBy(this.shop.times.timeAt(field.valueAsNumber), field);
    });
    on("#deadline", "change", () => this.fillFields());
    on("#deadline-date", "blur", () => this.fillFields());
    window.addEventListener("hashchange", () => this.followAddress());
    on("#rows, #windows", "change", () => this.drawGantt());
    on("#download", "click", () => this.download());
    on("[data-zoom]", "click", ({ dataset }) => this.gantt.zoomAndShift(Number(dataset.zoom), Number(dataset.shift)));
    on("[data-pick]", "click", (button) => this.choose(PICKS[button.dataset.pick](this.fronts[0]), { steady: button }));
  }

  // Add a front to the menu of algorithms, and to the legend with a box that hides it.
  addToLegend(front) {
    append(byId("algorithm"), "option", front.name);
    const label = append(byId("legend"), "label");
    const box = Object.assign(append(label, "input"), { type: "checkbox", checked: true });
    Object.assign(append(label, "span"), { className: "swatch thin" }).style.background = front.colour;
    label.append(front.name);
    box.addEventListener("change", () => {
      front.hidden = !box.checked;
      this.chart.render();
    });
  }

  // Choose the point that the address names. A link to a section replaces the choice there, so then it is put back.
  followAddress() {
    const { chosen } = this.chart;
    const point = this.address.read(this.opening.front);
    if (point) this.choose(point, { steady: null });
    else if (chosen !== this.opening) this.address.write(chosen);
  }

  // Choose the selected algorithm's cheapest schedule that ends by the time typed, or else its shortest.
  chooseBy(typed, typing = null) {
    const front = this.fronts[byId("algorithm").selectedIndex];
    const deadline = Number.isNaN(typed) ? Infinity : typed;
    const shortest = front.pieces[0].left;
    let notice = "";
    if (deadline * (1 + NOISE) < shortest) {
      notice = `${front.name} found no schedule that ends by ${this.shop.times.when(deadline)}. This is its shortest.`;
    }
    this.choose(cheapestBy(front, Math.max(deadline, shortest)), { notice, typing });
  }

  // Time the schedule at a point, and show it everywhere on the page. `typing` is the field that the choice comes from.
  // Tables grow and shrink with the choice, so the page is scrolled to keep the element `steady` where it was.
  async choose(point, { notice = "", typing = null, steady = byId("front") } = {}) {
    const { front } = point;
    this.chart.chosen = point;
    this.chart.render();
    if (point !== this.opening) this.address.write(point);
    this.fillFields(typing);
    const schedules = await (front.unpacked ??= unpack(front.schedules));
    if (this.chart.chosen !== point) return;
    const before = steady?.getBoundingClientRect().top;
    const schedule = (this.gantt.schedule = scheduleAt(this.shop, schedules, point.piece.solution, point.makespan));
    this.showChoice(point);
    this.summarise(point, schedule, notice);
    this.plan?.show(schedule);
    this.drawGantt();
    Object.assign(byId("gantt").dataset, { makespan: schedule.makespan, twet: schedule.twet, algorithm: front.name });
    if (steady) window.scrollBy(0, steady.getBoundingClientRect().top - before);
  }

  // Make the menu of algorithms and the buttons such as "Cheapest" show the chosen point.
  showChoice({ front, makespan }) {
    byId("algorithm").selectedIndex = this.fronts.indexOf(front);
    for (const button of document.querySelectorAll("[data-pick]")) {
      button.setAttribute("aria-pressed", PICKS[button.dataset.pick](front).makespan === makespan);
    }
  }

  // Put the chosen makespan into the fields, except the one being typed in. Focus cannot tell which that is: Chromium
  // takes it from a field of dates for a moment, as the caret moves from one part of the date to the next.
  fillFields(typing = null) {
    const { makespan } = this.chart.chosen;
    const [number, date] = [byId("deadline"), byId("deadline-date")];
    if (number !== typing) number.value = roundedUp(makespan);
    if (date && date !== typing) {
      const wall = this.shop.times.wall(this.shop.times.toSecond(makespan, Math.ceil));
      date.value = isDate(wall) ? isoText(wall) : "";
    }
  }

  // Fill in the sentences on the chosen schedule.
  summarise(point, schedule, notice) {
    byId("notice").textContent = notice;
    byId("makespan").textContent = this.shop.times.makespanText(schedule.makespan);
    byId("twet").textContent = numberText(schedule.twet);
    byId("punctuality").textContent = punctualityText(this.shop, schedule);
    if (this.shop.replan) byId("changes").textContent = changesText(this.shop.replan, schedule);
    byId("gap").textContent = this.bound ? gapText(this.bound, point) : "";
    byId("source").textContent = `${point.front.name}, seed ${schedule.seed}`;
  }

  drawGantt() {
    this.gantt.byJob = byId("rows").value === "job";
    this.gantt.windows = byId("windows")?.checked ?? true;
    this.gantt.render();
  }

  // Save the chosen schedule as a CSV file.
  download() {
    const { schedule } = this.gantt;
    const file = new Blob([BYTE_ORDER_MARK, scheduleCsv(this.shop, schedule)], { type: "text/csv" });
    const link = document.createElement("a");
    link.href = URL.createObjectURL(file);
    link.download = `${this.shop.name} makespan ${roundedUp(schedule.makespan)}.csv`;
    link.click();
    URL.revokeObjectURL(link.href);
  }
}

// Return the `shop`, `fronts` and `bound` in the data of `viewer_data`. A front's schedules stay packed until needed.
async function unpackViewer(data) {
  for (const front of data.fronts) {
    const rows = await unpack(front.pieces);
    front.pieces = rows.map(([left, high, right, low, solution]) => ({ left, high, right, low, solution }));
    front.byClock = data.by_clock;
  }
  const bound = data.bound && { outline: await unpack(data.bound), proven: data.proven ?? [] };
  const shop = await unpack(data.shop);
  shop.workingHours = workingHoursOf(shop);
  shop.times = shop.calendar ? new Dates(shop.calendar) : new PlainTimes();
  shop.closures = closuresOf(shop);
  markDueDates(shop);
  return { shop, fronts: data.fronts, bound };
}

// Start the page, on the schedule that its address names or else on the one that its data does.
async function openViewer(data) {
  const { shop, fronts, bound } = await unpackViewer(data);
  const viewer = (window.viewer = new Viewer(shop, fronts, bound, new Address(fronts, data.checksum)));
  const front = fronts.find(({ name }) => name === data.leader);
  viewer.opening = "deadline" in data ? cheapestBy(front, data.deadline) : balancedPoint(front);
  await viewer.choose(viewer.address.read(front) ?? viewer.opening, { steady: null });
}

if (byId("viewer-data")) openViewer(JSON.parse(byId("viewer-data").textContent));
