"""A backward label search that is optimal on any windows; docs/exact.md gives the proof."""
