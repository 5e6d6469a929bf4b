# How upmsp reads a table of jobs. Use it with --mapping, and give --start, --setups and --hours each time.
time_unit: hours
time_zone: Europe/Berlin
end_of_day: '17:00'
date_order: dmy
decimal: comma
machines: 2
columns:
  job: Auftrag
  time: Dauer
  due: Termin
  tardiness_weight: Prio
