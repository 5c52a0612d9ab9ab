"""A lower bound for many products: put a price on each demand, and let each period choose its fleet and its load."""
