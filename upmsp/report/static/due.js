// What counts as early and as late.

// As `Job.has_due_date`: a blank due date is a weightless one at 0.
function hasDueDate(job) {
  return job.tardiness_weight > 0 || job.due_latest !== 0;
}

// Sets each job's `dated`. A sheet without due dates gives weights of 0.
function markDueDates(shop) {
  shop.mindsEarliness = shop.jobs.some((job) => job.earliness_weight > 0);
  shop.dated = shop.mindsEarliness || shop.jobs.some((job) => job.tardiness_weight > 0);
  for (const job of shop.jobs) job.dated = shop.dated && hasDueDate(job);
}

// In a shop where being early is free, an early job is on time.
function punctualityOf(shop, job, earliness, tardiness) {
  if (!job.dated) return "undated";
  if (tardiness > 0) return "late";
  return earliness > 0 && shop.mindsEarliness ? "early" : "on-time";
}

// The worst first.
function lateOperations({ operations }) {
  return operations.filter(({ punctuality }) => punctuality === "late").sort((a, b) => b.tardiness - a.tardiness);
}
