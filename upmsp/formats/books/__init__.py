"""Workbooks, a module for each kind of file."""
