"""Numbers and dates as people write them, and the messages about them."""
