"""Figures, tables and pages. `single` is the page of one run; `index` and `instance_page` are those of a study."""
