"""Reads logger files as samples.

`formats` turns a file into a `table.Table` of named columns. `columns` matches the config's sources
to those columns and reads their numbers, and `time` reads the stamps. `recording` keeps a file's
rows on disk in time order, and `stream` lays the recordings on a common grid.
"""

from pvwatch.ingest.files.file_set import FileSet, open_files
from pvwatch.ingest.files.report import Report
from pvwatch.ingest.files.stream import Stream

__all__ = ["FileSet", "Report", "Stream", "open_files"]
