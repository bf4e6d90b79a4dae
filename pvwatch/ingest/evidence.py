"""What the writer and the reader of an alert's CSV file share. The writer needs no Arrow."""

TIME_COLUMN = "pvwatch_time"  # marks the file; the other columns are the addresses of channels
