// What a planner asks of the chosen schedule: when all is done, what is late, and each machine's load and list.

const MOST_ROWS = { late: 10, loads: 20, closures: 10, lists: 12, work: 12 };
const MOST_CLOSURES_IN_TITLE = 4;
const NONE = "–";
const PERCENT = new Intl.NumberFormat("en-US", { style: "percent" });

const timeKind = (times) => (times.calendar ? "date" : "number");

// Return how each machine spends the time until all is done. Its working time is either `open` or `lost` to closures.
function loadsOf(shop, schedule) {
  const makespan = schedule.operations.reduce((last, { ticks }) => Math.max(last, ticks.completion), 0);
  return schedule.byMachine.map((operations, number) => {
    const total = (field) => withoutNoise(operations.reduce((sum, operation) => sum + operation[field], 0));
    const [work, setup] = [total("work"), total("setup")];
    const open = shop.workingHours[number].workedBy(makespan) / shop.scale;
    const closures = shop.closures[number].within(0, schedule.makespan);
    const lost = shop.closures[number].timeLost(schedule.makespan);
    return { machine: shop.machines[number], operations, work, setup, open, closures, lost, whole: open + lost };
  });
}

// Add a bar to a cell that shows a machine's work, setups and lost time as shares of its working time.
function drawLoad(cell, { work, setup, lost, whole }) {
  const bar = append(cell, "div", "", "load-bar");
  for (const [kind, length] of Object.entries({ work, setup, closure: lost })) {
    append(bar, "span", "", kind).style.width = `${whole && (100 * length) / whole}%`;
  }
}

// Return, by name, the columns from which the tables of orders choose.
function orderColumns(shop) {
  const { times } = shop;
  const column = (heading, kind, text, note) => ({ heading, kind, text, note });
  const setupBegins = (one) => one.setup > 0 && `from ${times.whenBeside(one.setupStart, one.start)}`;
  const lateBy = (one) => (one.punctuality === "late" ? times.length(one.tardiness) : "");
  return {
    position: column("#", "position", (_, index) => numberText(index + 1)),
    order: column("Order", "name", (one) => one.job.id, (one) => remarksOn(shop, one)),
    machine: column("Machine", "text", (one) => one.machine),
    setup: column("Setup", "number", (one) => (one.setup > 0 ? times.length(one.setup) : NONE), setupBegins),
    start: column("Start", timeKind(times), (one) => times.when(one.start)),
    end: column("End", timeKind(times), (one) => times.when(one.completion)),
    due: column("Due", timeKind(times), ({ job }) => (job.dated ? times.when(job.due_latest) : NONE)),
    late: column("Late by", "number late", lateBy),
    penalty: column("Penalty", "number", (one) => numberText(one.penalty)),
  };
}

// Return the columns of the table of loads. Those that the shop has no use for are false.
function loadColumns({ times, hours, closures }) {
  const length = (heading, field) => ({ heading, kind: "number", text: (load) => times.length(load[field]) });
  const end = ({ operations }) => (operations.length ? times.when(operations.at(-1).completion) : NONE);
  const lost = (load) => (load.lost ? times.length(load.lost) : NONE);
  const share = ({ work, setup, whole }) => (whole ? PERCENT.format((work + setup) / whole) : NONE);
  return [
    { heading: "Machine", kind: "name", text: (load) => load.machine },
    { heading: "Orders", kind: "number", text: (load) => numberText(load.operations.length) },
    length("Work", "work"),
    length("Setup", "setup"),
    hours && length("Open", "open"),
    closures.some(({ all }) => all.length) && { heading: "Lost", kind: "number", text: lost },
    { heading: "Load", kind: "number load", text: share, bar: drawLoad },
    { heading: "Done", kind: timeKind(times), text: end },
  ];
}

// Return the columns of the table of one-off closures.
function closureColumns({ times, machines }) {
  const isOfAll = (closure) => machines.length > 1 && closure.machines.length === machines.length;
  const names = (closure) => (isOfAll(closure) ? "All machines" : closure.machines.join(", "));
  return [
    { heading: "Machine", kind: "name", text: names },
    { heading: "Closed from", kind: timeKind(times), text: ({ begin }) => times.when(begin) },
    { heading: "Until", kind: timeKind(times), text: ({ end }) => closureEnd(times, end) },
  ];
}

// The opening sentences and the tables of a run's page, which follow the chosen schedule.
class PlanTables {
  constructor(shop) {
    Object.assign(this, { shop, columns: orderColumns(shop), opened: new Set(), printed: null });
    const { order, machine, end, due, late, penalty } = this.columns;
    const lateColumns = [order, machine, late, due, end, penalty];
    this.late = collapsedTable(byId("late"), lateColumns, { most: MOST_ROWS.late, noun: "late order" });
    this.loads = collapsedTable(byId("loads"), loadColumns(shop), { most: MOST_ROWS.loads, noun: "machine" });
    const closureRows = { most: MOST_ROWS.closures, noun: "closure" };
    this.closures = byId("closures") && collapsedTable(byId("closures"), closureColumns(shop), closureRows);
    const add = (parent, load) => this.addList(parent, load);
    const lists = byId("lists");
    this.lists = new CollapsedList(lists, append(lists, "div"), { most: MOST_ROWS.lists, noun: "machine", add });
    byId("print").addEventListener("click", () => this.print(shop.machines));
    paper.onChange(() => {
      if (!paper.inUse) this.printed = null;
      this.render();
    });
  }

  // Print these machines' lists alone. The browser's own command prints the whole page.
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
    appendDated(byId("done"), shop.times.endsAt(schedule.makespan));
    const length = shop.times.length(roundedUp(schedule.makespan));
    byId("lasts").textContent = shop.calendar ? `, ${length} after the start` : "";
    byId("lateness").textContent = latenessText(shop, late);
    byId("earliness").textContent = earlinessText(shop, schedule);
    byId("answer").classList.toggle("has-late", late.length > 0);
    byId("late").hidden = !late.length;
    const listsOnly = paper.inUse && this.printed !== null;
    document.body.classList.toggle("lists-only", listsOnly);
    this.late.set(listsOnly ? [] : late);
    this.loads.set(loads);
    if (this.closures) {
      this.closures.set(closuresOfShop(shop, schedule.makespan));
      byId("closures").hidden = !this.closures.items.length;
    }
    const hasList = (load) => load.operations.length + load.closures.length > 0;
    this.lists.set(loads.filter((load) => hasList(load) && (!listsOnly || this.printed.has(load.machine))));
  }

  // Add one machine's list of work. A list that was opened stays so when another schedule is chosen.
  addList(parent, load) {
    const { position, order, setup, start, end, due, late } = this.columns;
    const columns = [position, order, setup, start, end, ...(this.shop.dated ? [due, late] : [])];
    const section = append(parent, "section", "", "list");
    const addClosures = (holder) => {
      for (const each of load.closures) {
        appendDated(append(holder, "p", "", "closure-note"), `${closureText(this.shop.times, each)}.`);
      }
    };
    const fitsTitle = load.closures.length <= MOST_CLOSURES_IN_TITLE; // Paper repeats the title on every page.
    const title = (cell) => {
      append(cell, "button", "Print").addEventListener("click", () => this.print([load.machine]));
      append(cell, "h3", load.machine);
      appendDated(append(cell, "p", "", "note"), listText(this.shop, this.schedule, load));
      if (fitsTitle) addClosures(cell);
      else append(cell, "p", `${counted(load.closures.length, "closure")}: see the end of this list.`, "closure-note");
    };
    const table = collapsedTable(section, columns, { most: MOST_ROWS.work, noun: "order", title });
    table.whole = this.opened.has(load.machine);
    table.button.addEventListener("click", () => this.opened[table.whole ? "add" : "delete"](load.machine));
    table.set(load.operations);
    if (!fitsTitle) addClosures(section);
  }
}
