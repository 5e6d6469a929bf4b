// What a planner asks of the chosen schedule: when all is done, what is late, each machine's load, and its list of work.

const MOST_ROWS = { late: 10, loads: 20, lists: 12, work: 12 };
const NONE = "–";
const PERCENT = new Intl.NumberFormat("en-US", { style: "percent" });

const timeKind = (times) => (times.calendar ? "date" : "number");

// Open time runs from the start until all is done.
function loadsOf(shop, schedule) {
  const makespan = schedule.operations.reduce((last, { ticks }) => Math.max(last, ticks.completion), 0);
  return schedule.byMachine.map((operations, number) => {
    const total = (field) => tidy(operations.reduce((sum, operation) => sum + operation[field], 0));
    const [work, setup] = [total("work"), total("setup")];
    const open = shop.workingHours[number].workedBy(makespan) / shop.scale;
    return { machine: shop.machines[number], operations, work, setup, open, share: open && (work + setup) / open };
  });
}

function drawLoad(cell, { work, setup, open }) {
  const bar = append(cell, "div", "", "load-bar");
  for (const [kind, length] of Object.entries({ work, setup })) {
    append(bar, "span", "", kind).style.width = `${open && (100 * length) / open}%`;
  }
}

// The columns of the tables of orders.
function orderColumns(times) {
  const column = (heading, kind, text, note) => ({ heading, kind, text, note });
  const setupBegins = (one) => one.setup > 0 && `from ${times.before(one.setupStart, one.start)}`;
  const lateBy = (one) => (one.punctuality === "late" ? times.length(one.tardiness) : "");
  return {
    position: column("#", "position", (_, index) => show(index + 1)),
    order: column("Order", "name", (one) => one.job.id, (one) => remarksOn(times, one)),
    machine: column("Machine", "text", (one) => one.machine),
    setup: column("Setup", "number", (one) => (one.setup > 0 ? times.length(one.setup) : NONE), setupBegins),
    start: column("Start", timeKind(times), (one) => times.when(one.start)),
    end: column("End", timeKind(times), (one) => times.when(one.completion)),
    due: column("Due", timeKind(times), ({ job }) => (job.dated ? times.when(job.due_latest) : NONE)),
    late: column("Late by", "number late", lateBy),
    penalty: column("Penalty", "number", (one) => show(one.penalty)),
  };
}

function loadColumns({ times, hours }) {
  const length = (heading, field) => ({ heading, kind: "number", text: (load) => times.length(load[field]) });
  const end = ({ operations }) => (operations.length ? times.when(operations.at(-1).completion) : NONE);
  return [
    { heading: "Machine", kind: "name", text: (load) => load.machine },
    { heading: "Orders", kind: "number", text: (load) => show(load.operations.length) },
    length("Work", "work"),
    length("Setup", "setup"),
    hours && length("Open", "open"),
    { heading: "Load", kind: "number load", text: (load) => (load.open ? PERCENT.format(load.share) : NONE), bar: drawLoad },
    { heading: "Done", kind: timeKind(times), text: end },
  ];
}

class Plan {
  constructor(shop) {
    Object.assign(this, { shop, columns: orderColumns(shop.times), opened: new Set(), printed: null });
    const { order, machine, end, due, late, penalty } = this.columns;
    const lateColumns = [order, machine, late, due, end, penalty];
    this.late = cutTable(byId("late"), lateColumns, { most: MOST_ROWS.late, noun: "late order" });
    this.loads = cutTable(byId("loads"), loadColumns(shop), { most: MOST_ROWS.loads, noun: "machine" });
    const add = (parent, load) => this.addList(parent, load);
    this.lists = new CutList(byId("lists"), append(byId("lists"), "div"), { most: MOST_ROWS.lists, noun: "machine", add });
    byId("print").addEventListener("click", () => this.print(shop.machines));
    paper.onChange(() => {
      if (!paper.inUse) this.printed = null;
      this.render();
    });
  }

  // These machines' lists alone. The browser's own command prints the whole page.
  print(machines) {
    this.printed = new Set(machines);
    window.print();
  }

  show(schedule) {
    this.schedule = schedule;
    this.render();
  }

  render() {
    const { shop, schedule } = this;
    if (!schedule) return;
    const [late, loads] = [lateOperations(schedule), loadsOf(shop, schedule)];
    byId("done").replaceChildren();
    appendDated(byId("done"), shop.times.when(schedule.makespan));
    byId("lasts").textContent = shop.calendar ? `, ${shop.times.length(schedule.makespan)} after the start` : "";
    byId("lateness").textContent = latenessText(shop, late);
    byId("earliness").textContent = earlinessText(shop, schedule);
    byId("answer").classList.toggle("has-late", late.length > 0);
    byId("late").hidden = !late.length;
    const listsOnly = paper.inUse && this.printed !== null;
    document.body.classList.toggle("lists-only", listsOnly);
    this.late.set(listsOnly ? [] : late);
    this.loads.set(loads);
    this.lists.set(loads.filter(({ machine, operations }) => operations.length && (!listsOnly || this.printed.has(machine))));
  }

  // A list that was opened stays so when another schedule is chosen.
  addList(parent, load) {
    const { position, order, setup, start, end, due, late } = this.columns;
    const columns = [position, order, setup, start, end, ...(this.shop.dated ? [due, late] : [])];
    const section = append(parent, "section", "", "list");
    const title = (cell) => {
      append(cell, "button", "Print").addEventListener("click", () => this.print([load.machine]));
      append(cell, "h3", load.machine);
      appendDated(append(cell, "p", "", "note"), listText(this.shop, this.schedule, load));
    };
    const table = cutTable(section, columns, { most: MOST_ROWS.work, noun: "order", title });
    table.whole = this.opened.has(load.machine);
    table.button.addEventListener("click", () => this.opened[table.whole ? "add" : "delete"](load.machine));
    table.set(load.operations);
  }
}
