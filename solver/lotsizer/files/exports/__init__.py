"""Tables as order systems write them: demands, item masters and open purchase orders. Start at `layouts`."""
