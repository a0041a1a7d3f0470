"""A schedule as tables, charts, a workbook, a page and a drawing."""
