"""What every other part shares: the names and places of a study's files."""
