// From the page's data (see viewer/data.py) to the schedule at a point of a front, and to its CSV file. An exact time
// here is `whole` ticks and a `fraction` of one more, which is `rest / parts` in BigInts.

const BYTE_ORDER_MARK = "\ufeff"; // Excel reads a CSV file as UTF-8 only if it starts so.
const NUMBERS_A_JOB = 3; // In a line they are the job, its setup and its wait.
const NUMBERS_A_FLAT = 4;
const NO_FRACTION = { fraction: 0, rest: 0n, parts: 1n };

// Return the data that `_compressed` in viewer/data.py packed: JSON, gzipped and in base 64.
async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// Return a makespan as an exact time, as `grid_deadline` in timer.py takes it. At the end of a flat a job leaps to a
// time of equal cost, and rounding must not decide on which side a deadline is.
function exactDeadline(makespan, scale) {
  let parts = 1n;
  for (; !Number.isInteger(makespan); makespan *= 2) parts *= 2n;
  const steps = BigInt(makespan) * BigInt(scale);
  const [whole, rest] = [Number(steps / parts), steps % parts];
  const fraction = Number(rest) / Number(parts);
  const isNoise = Math.min(fraction, 1 - fraction) <= NOISE * (whole + fraction);
  return isNoise ? { whole: whole + Math.round(fraction), ...NO_FRACTION } : { whole, fraction, rest, parts };
}

// Return the exact time at which a job completes that must do so by `latest`. It completes at `last` in its line, from
// which its flats are counted back.
function cheapestTime(latest, last, flats = []) {
  if (latest.whole >= last) return { whole: last, ...NO_FRACTION };
  for (let index = 0, start = last; index < flats.length; index += NUMBERS_A_FLAT) {
    const [gap, length, rest, parts] = flats.slice(index, index + NUMBERS_A_FLAT);
    start -= gap + length;
    if (start > latest.whole) continue;
    const past = latest.whole - (start + length);
    const isWithin = past < 0 || (past === 0 && latest.rest * BigInt(parts) < BigInt(rest) * latest.parts);
    return isWithin ? { whole: start, ...NO_FRACTION } : latest;
  }
  return latest;
}

// Return one machine's jobs, each with its setupStart, start and completion in ticks under an exact deadline.
// viewer/sequences.py explains `line` and `flats`.
function timeSequence(line, flats, processing, hours, deadline, gap = 0) {
  const steps = [];
  let clock = 0;
  for (let index = 0; index < line.length; index += NUMBERS_A_JOB) {
    const [job, setup, wait] = line.slice(index, index + NUMBERS_A_JOB);
    clock += wait + setup + processing[job];
    const placeFromEnd = (line.length - index) / NUMBERS_A_JOB - 1;
    steps.push({ job, setup, length: processing[job], last: clock, flats: flats?.[placeFromEnd] });
  }
  let latest = deadline;
  for (const step of [...steps].reverse()) {
    const end = cheapestTime(latest, step.last, step.flats);
    latest = { ...end, whole: hours.earlier(end.whole, step.length + step.setup) };
    step.completion = end.whole + end.fraction;
    step.start = hours.pastRoundingGap(hours.earlier(end.whole, step.length) + end.fraction, step.completion, gap);
    step.setupStart = hours.pastRoundingGap(latest.whole + end.fraction, step.completion, gap);
  }
  return steps;
}

// Return a job's cell in the `moved` column, as `Replan.change_of` gives it.
function changeOf(replan, { before, pinned }, machine, start) {
  if (!before) return "new";
  if (pinned) return "";
  if (before.machine !== machine) return "machine";
  return Math.abs(start - before.start) > replan.same_time * Math.max(Math.abs(start), 1) ? "start" : "";
}

// Return a solution's cheapest schedule that ends by a deadline: its operations, also by machine, makespan and TWET. An
// operation's times are in the user's unit, apart from those under `ticks`.
function scheduleAt(shop, schedules, solution, deadline) {
  const ticks = (time) => Math.round(time * shop.scale);
  const limit = exactDeadline(deadline, shop.scale);
  // Differences of large times carry the rounding of those times, so keep only the decimals that the deadline has.
  const decimals = clamp(15 - Math.ceil(Math.log10(limit.whole + limit.fraction + 1)), 0, 15);
  const time = (value) => withoutNoise(Number(value.toFixed(decimals)) / shop.scale);
  const byMachine = schedules.solutions[solution].map((place, number) => {
    const [machine, hours] = [shop.machines[number], shop.workingHours[number]];
    const [line, flats] = [schedules.lines[place], schedules.flats?.[place]];
    const steps = timeSequence(line, flats, shop.processing[number], hours, limit, schedules.rounding_gap);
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
        penalty: withoutNoise(job.earliness_weight * earliness + job.tardiness_weight * tardiness),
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
    twet: withoutNoise(operations.reduce((sum, operation) => sum + operation.penalty, 0)),
  };
}

const csvCell = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

// Return the cell of `closed_text` in plan_columns.py: the closed times since the job before ended.
function closedText({ scale }, { hours, ticks }) {
  const spans = hours.parts(ticks.free, ticks.completion, 0, true);
  return spans.length ? JSON.stringify(spans.map((span) => span.map((tick) => withoutNoise(tick / scale)))) : "";
}

// Return each operation's cell of `state_texts` in plan_columns.py.
function stateTexts(states, operations) {
  const members = operations.map(() => []);
  states.forEach(([machine, member], place) => {
    const first = operations.findIndex((operation) => operation.machine === machine);
    members[first < 0 ? place % operations.length : first].push(member);
  });
  return members.map((each) => (each.length ? `{${each.join(", ")}}` : ""));
}

// Return a schedule as CSV text. The columns are those of `job_table` in schedule.py, and then the planner's own.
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
