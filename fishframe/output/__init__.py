"""Results on disk, and shown to people: files, tables, figures and the report."""
