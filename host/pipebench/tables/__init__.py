"""The one reader of users' tables: CSV, TSV, text, XLSX, XLS and ODS, as people save them."""

from pipebench.tables.table import SkippedRow, Table, read_table

__all__ = ["SkippedRow", "Table", "read_table"]
