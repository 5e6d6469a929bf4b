"""Files in and out: instances, results, tables, public benchmark sets and schedules."""
