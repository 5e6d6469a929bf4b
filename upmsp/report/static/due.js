// What counts as early and as late. The page times its own schedules, so it must repeat the rule of `punctuality` in
// operations.py. tests/report/static/test_due.py holds the two together.

// Return whether a job has a due date, as `Job.has_due_date` does: a blank one is a weightless one at 0.
function hasDueDate(job) {
  return job.tardiness_weight > 0 || job.due_latest !== 0;
}

// Set `dated` on the shop and on each job, and the shop's `mindsEarliness`. A sheet without due dates gives weights of
// 0.
function markDueDates(shop) {
  shop.mindsEarliness = shop.jobs.some((job) => job.earliness_weight > 0);
  shop.dated = shop.mindsEarliness || shop.jobs.some((job) => job.tardiness_weight > 0);
  for (const job of shop.jobs) job.dated = shop.dated && hasDueDate(job);
}

// Return "undated", "late", "early" or "on-time". In a shop where being early is free, an early job is on time.
function punctualityOf(shop, job, earliness, tardiness) {
  if (!job.dated) return "undated";
  if (tardiness > 0) return "late";
  return earliness > 0 && shop.mindsEarliness ? "early" : "on-time";
}

// Return a schedule's late operations, the worst first.
function lateOperations({ operations }) {
  return operations.filter(({ punctuality }) => punctuality === "late").sort((a, b) => b.tardiness - a.tardiness);
}
