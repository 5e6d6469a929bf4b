// From the page's data (see viewer.py) to the schedule at a point of a front, and to its CSV file.

const BYTE_ORDER_MARK = "\ufeff"; // Excel reads a CSV file as UTF-8 only if it starts so.
const NOISE = 1e-14;
const NO_FRACTION = { fraction: 0, rest: 0n, parts: 1n };

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// A makespan in ticks, as `grid_deadline` in timing.py takes it: whole ticks, and an exact fraction of one more.
// At the end of a flat a job leaps to a time of equal cost, and rounding must not decide on which side a deadline is.
function exactDeadline(makespan, scale) {
  let parts = 1n;
  for (; !Number.isInteger(makespan); makespan *= 2) parts *= 2n;
  const steps = BigInt(makespan) * BigInt(scale);
  const [whole, rest] = [Number(steps / parts), steps % parts];
  const fraction = Number(rest) / Number(parts);
  const isNoise = Math.min(fraction, 1 - fraction) <= NOISE * (whole + fraction);
  return isNoise ? { whole: whole + Math.round(fraction), ...NO_FRACTION } : { whole, fraction, rest, parts };
}

// When a job completes that may do so by `latest`. It is at `last` in its line, from which its flats are counted back.
function cheapestTime(latest, last, flats = []) {
  if (latest.whole >= last) return { whole: last, ...NO_FRACTION };
  for (let index = 0, start = last; index < flats.length; index += 4) {
    const [gap, length, rest, parts] = flats.slice(index, index + 4);
    start -= gap + length;
    if (start > latest.whole) continue;
    const past = latest.whole - (start + length);
    const isWithin = past < 0 || (past === 0 && latest.rest * BigInt(parts) < BigInt(rest) * latest.parts);
    return isWithin ? { whole: start, ...NO_FRACTION } : latest;
  }
  return latest;
}

// One machine's jobs under a deadline (see viewer/sequences.py). Times are in ticks.
function timeLine(line, flats, processing, hours, deadline, gap = 0) {
  const steps = [];
  let clock = 0;
  for (let index = 0; index < line.length; index += 3) {
    const [job, setup, wait] = line.slice(index, index + 3);
    clock += wait + setup + processing[job];
    steps.push({ job, setup, length: processing[job], last: clock, flats: flats?.[(line.length - index) / 3 - 1] });
  }
  let latest = deadline;
  for (const step of [...steps].reverse()) {
    const end = cheapestTime(latest, step.last, step.flats);
    latest = { ...end, whole: hours.earlier(end.whole, step.length + step.setup) };
    step.completion = end.whole + end.fraction;
    step.start = hours.pastGap(hours.earlier(end.whole, step.length) + end.fraction, step.completion, gap);
    step.setupStart = hours.pastGap(latest.whole + end.fraction, step.completion, gap);
  }
  return steps;
}

// The `moved` column, as `Replan.change_of` gives it.
function changeOf(replan, { before, pinned }, machine, start) {
  if (!before) return "new";
  if (pinned) return "";
  if (before.machine !== machine) return "machine";
  return Math.abs(start - before.start) > replan.same_time * Math.max(Math.abs(start), 1) ? "start" : "";
}

function scheduleAt(shop, schedules, solution, deadline) {
  const ticks = (time) => Math.round(time * shop.scale);
  const limit = exactDeadline(deadline, shop.scale);
  // Differences of large times carry the rounding of those times, so keep only the decimals that the deadline has.
  const decimals = clamp(15 - Math.ceil(Math.log10(limit.whole + limit.fraction + 1)), 0, 15);
  const time = (value) => tidy(Number(value.toFixed(decimals)) / shop.scale);
  const byMachine = schedules.solutions[solution].map((place, number) => {
    const [machine, hours] = [shop.machines[number], shop.workingHours[number]];
    const [line, flats] = [schedules.lines[place], schedules.flats?.[place]];
    const steps = timeLine(line, flats, shop.processing[number], hours, limit, schedules.rounding_gap);
    return steps.map((step, position) => {
      const job = shop.jobs[step.job];
      const free = steps[position - 1]?.completion ?? 0;
      const earliness = time(Math.max(0, ticks(job.due_earliest) - step.completion));
      const tardiness = hasDueDate(job) ? time(Math.max(0, step.completion - ticks(job.due_latest))) : 0;
      return {
        job,
        number: step.job,
        machine,
        hours,
        ticks: { free, setupStart: step.setupStart, start: step.start, completion: step.completion },
        idle: time(hours.workedBy(step.setupStart) - hours.workedBy(free)),
        setup: time(step.setup),
        work: time(step.length),
        setupStart: time(step.setupStart),
        start: time(step.start),
        completion: time(step.completion),
        earliness,
        tardiness,
        punctuality: punctualityOf(shop, job, earliness, tardiness),
        penalty: tidy(job.earliness_weight * earliness + job.tardiness_weight * tardiness),
        moved: shop.replan && changeOf(shop.replan, job, machine, step.start / shop.scale),
      };
    });
  });
  const operations = byMachine.flat();
  return {
    operations,
    byMachine,
    seed: schedules.seeds[solution],
    makespan: operations.reduce((latest, operation) => Math.max(latest, operation.completion), 0),
    twet: tidy(operations.reduce((sum, operation) => sum + operation.penalty, 0)),
  };
}

const csvCell = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

// The cell of `closed_text` in plan_columns.py: when the machine is closed from the end of the job before to this one's.
function closedText({ scale }, { hours, ticks }) {
  const spans = hours.parts(ticks.free, ticks.completion, 0, true);
  return spans.length ? JSON.stringify(spans.map((span) => span.map((tick) => tidy(tick / scale)))) : "";
}

// The cells of `state_texts` in plan_columns.py.
function stateTexts(states, operations) {
  const members = operations.map(() => []);
  states.forEach(([machine, member], place) => {
    const first = operations.findIndex((operation) => operation.machine === machine);
    members[first < 0 ? place % operations.length : first].push(member);
  });
  return members.map((each) => (each.length ? `{${each.join(", ")}}` : ""));
}

// The columns are those of `job_table` in schedule.py, and then the planner's own.
function scheduleCsv(shop, { operations }) {
  const guarded = new Map(shop.guarded); // The names that a spreadsheet could run as formulas: see spelling.py.
  const name = (text) => guarded.get(text) ?? text;
  const columns = { job: ({ job }) => name(job.id), machine: ({ machine }) => name(machine) };
  for (const key of ["setup", "start", "completion", "earliness", "tardiness", "penalty"]) {
    columns[key] = (operation) => operation[key];
  }
  for (const key of shop.calendar ? ["start", "completion"] : []) {
    columns[`${key}_date`] = (operation) => dateAt(shop.calendar, operation[key]);
  }
  if (shop.replan) Object.assign(columns, { moved: ({ moved }) => moved, done: ({ job }) => job.done ?? "" });
  if (shop.families) columns.family = ({ number }) => name(shop.families[number]);
  columns.processing = ({ job, work }) => job.whole ?? work;
  if (shop.hours) columns.closed = (operation) => closedText(shop, operation);
  if (shop.replan?.states.length) {
    const texts = stateTexts(shop.replan.states, operations);
    columns.machine_states = (_, row) => texts[row];
  }
  const carried = (shop.job_columns ?? []).map(([heading, texts]) => [heading, ({ number }) => texts[number]]);
  const all = [...Object.entries(columns), ...carried];
  const rows = operations.map((operation, row) => all.map(([, cell]) => String(cell(operation, row))));
  return [all.map(([heading]) => heading), ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
}
