"""The pages, tables and figures that people read: of one run, of a study, and of the public benchmark sets.

Start at `run_page.write_report` for one run, at `study_pages.write_study_report` for a study, and at `literature` for
the public sets. `html` fills the Jinja files in templates/, and joins the scripts and styles in static/. `viewer` packs
the data for those scripts.

A study's figures come from `figures`. Its tables are built by `overview`, `comparison_tables` and `provenance` as
`table.Table`s, which the templates show, and which `table_files` writes through `latex`. `answer` words the conclusion.
What is shown is worked out in `upmsp.study.analysis`.
"""
