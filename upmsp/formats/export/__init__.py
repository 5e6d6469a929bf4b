"""Writing schedules and fronts as tables and workbooks."""
