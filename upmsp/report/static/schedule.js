// From the page's data (see viewer.py) to the schedule at a point of a front, and to its CSV file.

const MILLISECONDS = { seconds: 1e3, minutes: 6e4, hours: 3.6e6, days: 8.64e7 };

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// One machine's jobs, as late as their optimal times and the deadline allow. Times are in ticks.
function timeLine(line, processing, deadline) {
  const steps = [];
  let clock = 0;
  for (let index = 0; index < line.length; index += 3) {
    const [job, setup, idle] = line.slice(index, index + 3);
    clock += idle + setup + processing[job];
    steps.push({ job, setup, length: processing[job], completion: clock });
  }
  let workAfter = 0;
  for (const step of [...steps].reverse()) {
    step.completion = Math.min(step.completion, deadline - workAfter);
    workAfter += step.length + step.setup;
  }
  return steps;
}

function scheduleAt(shop, schedules, solution, deadline) {
  const ticks = (time) => Math.round(time * shop.scale);
  const exact = deadline * shop.scale;
  const limit = Math.abs(exact - Math.round(exact)) <= 1e-14 * exact ? Math.round(exact) : exact;
  // Differences of large times carry the rounding of those times, so keep only the decimals that the deadline has.
  const decimals = clamp(15 - Math.ceil(Math.log10(limit + 1)), 0, 15);
  const time = (value) => tidy(Number(value.toFixed(decimals)) / shop.scale);
  const operations = schedules.solutions[solution].flatMap((place, machine) =>
    timeLine(schedules.lines[place], shop.processing[machine], limit).map((step, position, steps) => {
      const job = shop.jobs[step.job];
      const start = step.completion - step.length;
      const earliness = time(Math.max(0, ticks(job.due_earliest) - step.completion));
      const tardiness = time(Math.max(0, step.completion - ticks(job.due_latest)));
      return {
        job,
        machine: shop.machines[machine],
        idle: time(start - step.setup - (steps[position - 1]?.completion ?? 0)),
        setup: time(step.setup),
        start: time(start),
        completion: time(step.completion),
        earliness,
        tardiness,
        penalty: tidy(job.earliness_weight * earliness + job.tardiness_weight * tardiness),
      };
    }),
  );
  return {
    operations,
    seed: schedules.seeds[solution],
    makespan: operations.reduce((latest, operation) => Math.max(latest, operation.completion), 0),
    twet: tidy(operations.reduce((sum, operation) => sum + operation.penalty, 0)),
  };
}

// Machines run around the clock, so dates are reckoned in UTC, which has no summer time.
function dateAt(calendar, time) {
  const date = new Date(Math.round(Date.parse(`${calendar.start}Z`) + time * MILLISECONDS[calendar.unit]));
  if (Number.isNaN(date.getTime())) return "";
  return date.toISOString().replace("T", " ").replace(/(\.000)?Z$/, calendar.offset);
}

// A leading apostrophe keeps a spreadsheet from running a name as a formula.
function csvText(name) {
  const text = /^ *[=+\-@\t\r]/.test(name) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function scheduleCsv(shop, schedule) {
  const numbers = ["setup", "start", "completion", "earliness", "tardiness", "penalty"];
  const dated = shop.calendar ? ["start", "completion"] : [];
  const rows = schedule.operations.map((operation) => [
    csvText(operation.job.id),
    csvText(operation.machine),
    ...numbers.map((column) => operation[column]),
    ...dated.map((column) => dateAt(shop.calendar, operation[column])),
  ]);
  const header = ["job", "machine", ...numbers, ...dated.map((column) => `${column}_date`)];
  return [header, ...rows].map((row) => `${row.join(",")}\r\n`).join("");
}
