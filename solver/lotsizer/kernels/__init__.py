"""Compiled code that several algorithms share, and how it is compiled."""
