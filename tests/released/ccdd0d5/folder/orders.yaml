# How upmsp reads a table of jobs. Use it with --mapping, and give --start, --setups and --hours each time.
time_unit: hours
columns:
  quantity: quantity
  rate: rate
  job: Ref
  machine: Cell
  due: Ship by
