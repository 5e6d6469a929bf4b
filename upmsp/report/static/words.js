// What the page says of a job, and of a replan.

const MAX_NAMES = 5;
const PINS = { frozen: "Frozen: keeps its machine and start", running: "Already running at the start" };

const punctuality = (operation) => (operation.tardiness > 0 ? "late" : operation.earliness > 0 ? "early" : "on-time");

// After a replan: "pinned", "new", "moved", or nothing for a job that is as it was.
const markOf = ({ job, moved }) => (job.pinned ? "pinned" : moved === "new" ? "new" : moved && "moved");

// A setup that is done at a closing has not paused, though its job starts only at the opening.
const setupTicks = ({ hours, ticks }) => [ticks.setupStart, hours.lastWorked(ticks.start)];

function changesText({ gone }, { operations }) {
  const count = (mark) => operations.filter((operation) => markOf(operation) === mark).length;
  const elsewhere = operations.filter((operation) => operation.moved === "machine").length;
  const names = [...gone.slice(0, MAX_NAMES), ...(gone.length > MAX_NAMES ? ["…"] : [])].join(", ");
  const counts = [
    `${show(count("moved"))} moved${elsewhere ? ` (${show(elsewhere)} to another machine)` : ""}`,
    `${show(count("new"))} new`,
    `${show(gone.length)} gone${names && ` (${names})`}`,
    `${show(count("pinned"))} frozen or running`,
  ];
  return `Since the earlier schedule: ${counts.join(", ")}.`;
}

// The tooltip of a job.
function operationLines(shop, operation) {
  const { job, hours, ticks } = operation;
  const when = (time) => (shop.calendar && dateAt(shop.calendar, time)) || show(time);
  const pauses = (what, from, to) => {
    const closed = hours.closedWithin(from, to);
    if (!closed) return null;
    const length = show(closed.length / shop.scale);
    return closed.count === 1 ? `${what} once, for ${length}` : `${what} ${show(closed.count)} times, for ${length} in all`;
  };
  const workEnds = hours.lastWorked(ticks.completion);
  const outcome = {
    late: `Late by ${show(operation.tardiness)}, penalty ${show(operation.penalty)}`,
    early: `Early by ${show(operation.earliness)}, penalty ${show(operation.penalty)}`,
    "on-time": "On time",
  };
  const mark = markOf(operation);
  return [
    `${job.id} on ${operation.machine}`,
    `Runs ${when(operation.start)} to ${when(operation.completion)}`,
    job.unbroken ? "Cannot pause" : pauses("Pauses", ticks.start, ticks.completion),
    workEnds < ticks.completion && `Worked on until ${when(workEnds / shop.scale)}, and finished off at the opening`,
    `After idle time ${show(operation.idle)} and setup ${show(operation.setup)}`,
    operation.setup > 0 && pauses("The setup pauses", ...setupTicks(operation)),
    job.release > 0 && !job.pinned && `Released ${when(job.release)}`,
    `Due ${when(job.due_earliest)} to ${when(job.due_latest)}`,
    job.due_latest < 0 && "Overdue at the start",
    "deadline" in job && `Hard deadline ${when(job.deadline)}`,
    outcome[punctuality(operation)],
    PINS[job.pinned],
    mark === "new" && "New since the earlier schedule",
    mark === "moved" && `Moved: was on ${job.before.machine} at ${when(job.before.start)}`,
  ].filter(Boolean);
}
