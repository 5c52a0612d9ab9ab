"""The compiled search for many products: anneal over fleets and set-ups, with the loads as a minimum-cost flow."""
