"""Spreadsheets and delimited text: tables of jobs and setups in, schedules out."""
