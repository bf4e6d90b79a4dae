"""Logger files become samples, in two halves that meet at `table.Table`.

A file becomes a table of named columns: formats picks delimited, solarlog, workbook or parquet.
Jobs matches the config's sources to a table's columns and rows.
Tables become samples: stamps, clock and numbers read the cells, recording keeps a file's rows on
disk in time order, and stream lays recordings on a grid.
"""

from pvwatch.ingest.files.file_set import FileSet, open_files
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.stream import Stream

__all__ = ["FileSet", "Report", "Stream", "open_files"]
