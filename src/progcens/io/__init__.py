"""Reading life-test data as people really have it.

Bytes become rows of cells (`text`, `delimited`, `workbook`), rows become a `table`, its headings get roles
(`headings`, `columns`), and its cells become times and counts (`numbers`, `status`, `records`).
"""
