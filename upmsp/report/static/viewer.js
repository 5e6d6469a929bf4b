// Joins the chart of fronts, the Gantt chart and their controls.

const byId = (id) => document.getElementById(id);

// The corner of a front that is nearest to its ideal point: a fair compromise to open on.
function compromise(front) {
  const [first, last] = [front.pieces[0], front.pieces.at(-1)];
  const [width, height] = [last.right - first.left || 1, first.high - last.low || 1];
  const distance = ([makespan, twet]) => Math.hypot((makespan - first.left) / width, (twet - last.low) / height);
  const corners = front.pieces.flatMap((piece) => [[piece.left, piece.high], [piece.right, piece.low]]);
  return cheapestBy(front, corners.reduce((best, corner) => (distance(corner) < distance(best) ? corner : best))[0]);
}

class Viewer {
  constructor(shop, fronts, bound) {
    Object.assign(this, { shop, fronts, bound });
    const unit = shop.calendar ? ` (${shop.calendar.unit} from ${dateAt(shop.calendar, 0)})` : "";
    const choose = (point) => this.choose(point);
    this.chart = new FrontChart(byId("front"), byId("front-reset"), fronts, bound, unit, choose);
    this.gantt = new GanttChart(byId("gantt"), byId("gantt-reset"), shop, unit);
    fronts.forEach((front) => this.list(front));
    for (const key of document.querySelectorAll(".key")) {
      draw(key, "path", { class: `mark ${key.dataset.mark}`, d: MARKS[key.dataset.mark] });
    }
    byId("algorithm").addEventListener("change", () => this.chooseTyped());
    byId("deadline").addEventListener("change", () => this.chooseTyped());
    byId("rows").addEventListener("change", () => this.drawGantt());
    byId("windows").addEventListener("change", () => this.drawGantt());
    byId("download").addEventListener("click", () => this.download());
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

  chooseTyped() {
    const front = this.fronts[byId("algorithm").selectedIndex];
    const typed = byId("deadline").valueAsNumber;
    const deadline = Number.isNaN(typed) ? Infinity : typed;
    const shortest = front.pieces[0].left;
    const notice = `${front.name} found no schedule that ends by ${show(deadline)}. This is its shortest.`;
    this.choose(cheapestBy(front, Math.max(deadline, shortest)), deadline < shortest ? notice : "");
  }

  async choose(point, notice = "") {
    const { front } = point;
    this.chart.chosen = point;
    this.chart.render();
    const schedules = await (front.unpacked ??= unpack(front.schedules));
    if (this.chart.chosen !== point) return;
    const schedule = (this.gantt.schedule = scheduleAt(this.shop, schedules, point.piece.solution, point.makespan));
    const count = (kind) => schedule.operations.filter((operation) => punctuality(operation) === kind).length;
    byId("algorithm").selectedIndex = this.fronts.indexOf(front);
    byId("deadline").value = point.makespan;
    byId("notice").textContent = notice;
    byId("makespan").textContent = show(schedule.makespan);
    byId("twet").textContent = show(schedule.twet);
    byId("punctuality").textContent = `${count("early")} early, ${count("on-time")} on time, ${count("late")} late`;
    if (this.shop.replan) byId("changes").textContent = changesText(this.shop.replan, schedule);
    byId("gap").textContent = this.bound ? gapText(this.bound, point) : "";
    byId("source").textContent = `${front.name}, seed ${schedule.seed}`;
    Object.assign(byId("gantt").dataset, { makespan: schedule.makespan, twet: schedule.twet, algorithm: front.name });
    this.drawGantt();
  }

  drawGantt() {
    this.gantt.byJob = byId("rows").value === "job";
    this.gantt.windows = byId("windows").checked;
    this.gantt.render();
  }

  download() {
    const { schedule } = this.gantt;
    const file = new Blob([scheduleCsv(this.shop, schedule)], { type: "text/csv" });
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
  return { shop, fronts: data.fronts, bound };
}

async function openViewer(data) {
  const { shop, fronts, bound } = await unpackViewer(data);
  window.viewer = new Viewer(shop, fronts, bound);
  const front = fronts.find(({ name }) => name === data.leader);
  await window.viewer.choose(cheapestBy(front, data.deadline ?? -Infinity) ?? compromise(front));
}

if (byId("viewer-data")) openViewer(JSON.parse(byId("viewer-data").textContent));
