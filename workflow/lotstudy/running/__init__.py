"""Timed runs under hard limits."""
