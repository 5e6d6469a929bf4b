columns:
  time_of_day: Collection time
  release: Bulk ready
  rank: Priority
