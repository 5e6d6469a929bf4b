"""Time in the user's terms: dates, time zones and working hours."""
