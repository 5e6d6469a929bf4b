// What the page says of a job, of a schedule and of a replan.

const MOST_NAMES = 5;
const PINNED_TEXTS = { frozen: "Frozen: keeps its machine and start", running: "Already running at the start" };

// Return a job's mark after a replan: "pinned", "new", "moved", or nothing for a job that is as it was.
const markOf = ({ job, moved }) => (job.pinned ? "pinned" : moved === "new" ? "new" : moved && "moved");

// Return a setup's [from, to] in ticks. One that is done at a closing has not paused, though its job starts later.
const setupTicks = ({ hours, ticks }) => [ticks.setupStart, hours.lastWorked(ticks.start)];

// Return what is said of a job that is only finished off at an opening, or false. See `finished_off` in operations.py.
function finishingText({ times, scale }, { job, hours, ticks }) {
  if (job.waiting) return "Only finished off at the opening";
  const closing = hours.lastWorked(ticks.completion);
  if (closing >= ticks.completion) return false;
  return `Worked on until ${times.when(closing / scale)}, and finished off at the opening`;
}

const closureEnd = (times, end) => (times.calendar && !isDate(times.wall(end)) ? "further notice" : times.when(end));

function closureText(times, { begin, end }) {
  const isDated = !times.calendar || isDate(times.wall(begin));
  return `Closed ${isDated ? `from ${times.when(begin)} ` : ""}until ${closureEnd(times, end)}`;
}

// Return a count with the first few names, as in "2 finished (A, B)".
function namedCount(jobs, what) {
  const names = [...jobs.slice(0, MOST_NAMES), ...(jobs.length > MOST_NAMES ? ["…"] : [])].join(", ");
  return `${numberText(jobs.length)} ${what}${names && ` (${names})`}`;
}

// Return what a replan has changed, and its notes, a line each.
function changesText({ finished, cancelled, notes }, { operations }) {
  const count = (mark) => operations.filter((operation) => markOf(operation) === mark).length;
  const elsewhere = operations.filter((operation) => operation.moved === "machine").length;
  const counts = [
    `${numberText(count("moved"))} moved${elsewhere ? ` (${numberText(elsewhere)} to another machine)` : ""}`,
    `${numberText(count("new"))} new`,
    namedCount(finished, "finished"),
    ...(cancelled.length ? [namedCount(cancelled, "cancelled or finished early")] : []),
    `${numberText(count("pinned"))} frozen or running`,
  ];
  return [`Since the earlier schedule: ${counts.join(", ")}.`, ...notes.map((note) => `Note: ${note}.`)].join("\n");
}

const isOverdue = (job) => job.dated && job.due_latest < 0;
const ordersAre = (count) => `${counted(count, "order")} ${count === 1 ? "is" : "are"}`;

// Return the sentences on how many orders are late, and which is the worst. `late` has the worst first.
function latenessText({ dated, jobs, times }, late) {
  if (!dated) return "No due date carries a weight, so nothing counts as late.";
  if (!late.length) return "No order is late.";
  const overdue = late.filter(({ job }) => isOverdue(job)).length;
  const worst = `${late[0].job.id}, by ${times.length(late[0].tardiness)}`;
  const share = `${numberText(late.length)} of ${counted(jobs.length, "order")}`;
  const count = late.length === 1 ? `${share} is late: ${worst}.` : `${share} are late. The worst is ${worst}.`;
  return overdue ? `${count} ${ordersAre(overdue)} already overdue at the start.` : count;
}

// Return the sentences on how many orders are early and what the penalties come to, if there is anything to say.
function earlinessText({ dated }, { operations, twet }) {
  const early = operations.filter(({ punctuality }) => punctuality === "early").length;
  const cost = dated && twet > 0 && `The penalties (TWET) come to ${numberText(twet)}.`;
  return [early && `${ordersAre(early)} early.`, cost].filter(Boolean).join(" ");
}

// Return the counts of jobs that are early, on time, late and without a due date.
function punctualityText({ dated, mindsEarliness }, { operations }) {
  if (!dated) return "no due dates";
  const count = (kind) => operations.filter(({ punctuality }) => punctuality === kind).length;
  const counts = [
    mindsEarliness && `${numberText(count("early"))} early`,
    `${numberText(count("on-time"))} on time`,
    `${numberText(count("late"))} late`,
    count("undated") && `${numberText(count("undated"))} without a due date`,
  ];
  return counts.filter(Boolean).join(", ");
}

// Return the text that heads a machine's list, which on paper must say by itself which plan it is part of.
function listText({ name, times, calendar }, { makespan }, { operations, work, setup }) {
  const totals = `${counted(operations.length, "order")}: work ${times.length(work)}, setup ${times.length(setup)}.`;
  const place = calendar?.zone ? ` (${calendar.zone})` : "";
  return `${totals} From the schedule of ${name} that ends at ${times.endsAt(makespan)}${place}.`;
}

// Return what a table notes under an order's name.
function remarksOn(shop, operation) {
  const { times } = shop;
  const { job, moved } = operation;
  const finishing = finishingText(shop, operation);
  const remarks = [
    job.pinned,
    moved === "new" && "new",
    moved === "machine" && `moved from ${job.before.machine}`,
    moved === "start" && `moved from ${times.when(job.before.start)}`,
    isOverdue(job) && "overdue at the start",
    "deadline" in job && `hard deadline ${times.when(job.deadline)}`,
    finishing && finishing[0].toLowerCase() + finishing.slice(1),
  ];
  return remarks.filter(Boolean).join("; ");
}

// Return the lines of a job's tooltip.
function operationLines(shop, operation) {
  const { job, hours, ticks } = operation;
  const [when, long] = [(time) => shop.times.when(time), (length) => shop.times.length(length)];
  const pauses = (what, from, to) => {
    const closed = hours.closedWithin(from, to);
    if (!closed) return null;
    const length = long(closed.length / shop.scale);
    if (closed.count === 1) return `${what} once, for ${length}`;
    return `${what} ${numberText(closed.count)} times, for ${length} in all`;
  };
  const outcome = {
    late: `Late by ${long(operation.tardiness)}, penalty ${numberText(operation.penalty)}`,
    early: `Early by ${long(operation.earliness)}, penalty ${numberText(operation.penalty)}`,
    "on-time": "On time",
  };
  const mark = markOf(operation);
  const hasWindow = shop.mindsEarliness && job.due_earliest < job.due_latest;
  return [
    `${job.id} on ${operation.machine}`,
    `Runs ${when(operation.start)} to ${when(operation.completion)}`,
    job.unbroken ? "Cannot pause" : pauses("Pauses", ticks.start, ticks.completion),
    finishingText(shop, operation),
    `After idle time ${long(operation.idle)} and setup ${long(operation.setup)}`,
    operation.setup > 0 && pauses("The setup pauses", ...setupTicks(operation)),
    job.release > 0 && !job.pinned && `Released ${when(job.release)}`,
    job.dated && `Due ${hasWindow ? `${when(job.due_earliest)} to ` : ""}${when(job.due_latest)}`,
    isOverdue(job) && "Overdue at the start",
    "deadline" in job && `Hard deadline ${when(job.deadline)}`,
    outcome[operation.punctuality],
    PINNED_TEXTS[job.pinned],
    mark === "new" && "New since the earlier schedule",
    mark === "moved" && `Moved: was on ${job.before.machine} at ${when(job.before.start)}`,
  ].filter(Boolean);
}
