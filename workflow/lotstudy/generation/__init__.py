"""From a point of a grid to an instance."""
