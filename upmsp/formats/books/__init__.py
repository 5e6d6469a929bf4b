"""Reading the cells of workbooks. Start at `workbook.py`, which tells a file's kind by its content.

Each kind has a module whose `grids` yields what the file stores: `xlsx.py`, `xlsb.py`, `xls.py`, `ods.py`, `xml2003.py`
and `web_page.py`. `grid.py` turns that into the rows that a user sees, by the same rules for all kinds. `package.py`
opens zip archives and XML.
"""
