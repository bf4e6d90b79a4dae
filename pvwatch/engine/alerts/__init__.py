"""Makes alerts of verdicts, with their lost energy and their evidence."""
