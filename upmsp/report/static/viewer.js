// Joins the chart of fronts, the Gantt chart, a planner's tables if the page has them, and their controls.

// The corner of a front that is nearest to its ideal point: a fair compromise to open on.
function compromise(front) {
  const [first, last] = [front.pieces[0], front.pieces.at(-1)];
  const [width, height] = [last.right - first.left || 1, first.high - last.low || 1];
  const distance = ([makespan, twet]) => Math.hypot((makespan - first.left) / width, (twet - last.low) / height);
  const corners = front.pieces.flatMap((piece) => [[piece.left, piece.high], [piece.right, piece.low]]);
  return cheapestBy(front, corners.reduce((best, corner) => (distance(corner) < distance(best) ? corner : best))[0]);
}

const PICKS = {
  shortest: (front) => cheapestBy(front, front.pieces[0].left),
  balanced: compromise,
  cheapest: (front) => cheapestBy(front, Infinity),
};

class Viewer {
  constructor(shop, fronts, bound) {
    Object.assign(this, { shop, fronts, bound });
    const choose = (point) => this.choose(point);
    this.chart = new FrontChart(byId("front"), byId("front-reset"), fronts, bound, shop.times, choose);
    this.gantt = new GanttChart(byId("gantt"), byId("gantt-reset"), byId("gantt-note"), shop);
    this.plan = byId("answer") && new Plan(shop);
    fronts.forEach((front) => this.list(front));
    for (const key of document.querySelectorAll(".key")) {
      draw(key, "path", { class: `mark ${key.dataset.mark}`, d: MARKS[key.dataset.mark] });
    }
    this.listen();
  }

  listen() {
    const on = (selector, event, act) => {
      for (const each of document.querySelectorAll(selector)) each.addEventListener(event, () => act(each));
    };
    on("#algorithm, #deadline", "change", () => this.chooseBy(byId("deadline").valueAsNumber));
    on("#deadline-date", "change", ({ valueAsNumber: wall }) => isDate(wall) && this.chooseBy(this.shop.times.timeAt(wall)));
    on("#deadline-date", "blur", () => this.showDate());
    on("#rows, #windows", "change", () => this.drawGantt());
    on("#download", "click", () => this.download());
    on("[data-zoom]", "click", ({ dataset }) => this.gantt.step(Number(dataset.zoom), Number(dataset.shift)));
    on("[data-pick]", "click", (button) => this.choose(PICKS[button.dataset.pick](this.fronts[0]), { steady: button }));
  }

  list(front) {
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

  chooseBy(typed) {
    const front = this.fronts[byId("algorithm").selectedIndex];
    const deadline = Number.isNaN(typed) ? Infinity : typed;
    const shortest = front.pieces[0].left;
    const notice = () => `${front.name} found no schedule that ends by ${this.shop.times.when(deadline)}. This is its shortest.`;
    this.choose(cheapestBy(front, Math.max(deadline, shortest)), { notice: deadline < shortest ? notice() : "" });
  }

  // Tables grow and shrink with the choice, so the page is scrolled to keep `steady` where it was.
  async choose(point, { notice = "", steady = byId("front") } = {}) {
    const { front } = point;
    this.chart.chosen = point;
    this.chart.render();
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

  // A field of dates reports a change at every key, and must not be rewritten under the typist.
  showChoice({ front, makespan }) {
    byId("algorithm").selectedIndex = this.fronts.indexOf(front);
    byId("deadline").value = makespan;
    if (this.shop.calendar && document.activeElement !== byId("deadline-date")) this.showDate();
    for (const button of document.querySelectorAll("[data-pick]")) {
      button.setAttribute("aria-pressed", PICKS[button.dataset.pick](front).makespan === makespan);
    }
  }

  showDate() {
    const wall = this.shop.times.wall(this.chart.chosen.makespan);
    byId("deadline-date").value = isDate(wall) ? isoText(wall) : "";
  }

  summarise(point, schedule, notice) {
    byId("notice").textContent = notice;
    byId("makespan").textContent = this.shop.times.ending(schedule.makespan);
    byId("twet").textContent = show(schedule.twet);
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

  download() {
    const { schedule } = this.gantt;
    const file = new Blob([BYTE_ORDER_MARK, scheduleCsv(this.shop, schedule)], { type: "text/csv" });
    const link = document.createElement("a");
    link.href = URL.createObjectURL(file);
    link.download = `${this.shop.name} makespan ${schedule.makespan}.csv`;
    link.click();
    URL.revokeObjectURL(link.href);
  }
}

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
  markDueDates(shop);
  return { shop, fronts: data.fronts, bound };
}

async function openViewer(data) {
  const { shop, fronts, bound } = await unpackViewer(data);
  window.viewer = new Viewer(shop, fronts, bound);
  const front = fronts.find(({ name }) => name === data.leader);
  const point = "deadline" in data ? cheapestBy(front, data.deadline) : compromise(front);
  await window.viewer.choose(point, { steady: null });
}

if (byId("viewer-data")) openViewer(JSON.parse(byId("viewer-data").textContent));
