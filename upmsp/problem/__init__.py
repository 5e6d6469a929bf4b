"""The problem: instances, their generator, schedules and a plain check of schedules."""
