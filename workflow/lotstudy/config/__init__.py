"""The settings and the family files, read and checked before any job runs."""
