"""R's own files, `.RData` and `.rds`, which are read without R and never run.

The format is in "R Internals", under Serialization Formats.
"""
