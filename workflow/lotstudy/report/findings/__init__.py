"""The sentences of the report. Each is written only if this study has the runs for it, and names its tables."""
