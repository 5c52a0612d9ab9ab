# yaml-language-server: $schema=../../../workflow/schemas/instance.schema.json
calendar: {start: 2027-03-08, period: week}
periods: 8
setup_cost: 60       # for each week with a delivery
holding_rate: 0.6%   # of the price, for each week in stock
backlog_cost: 4      # for each unit and week of delay
containers:          # in cubic metres, as the item master's volumes are
  - {name: pallet, capacity: 1.8, cost: 95}
  - {name: truck, capacity: 12, cost: 420}
tables:
  demands: {file: orders.csv, where: [Status!=Cancelled], overdue: first}
  products: {file: items.csv}
  receipts: {file: on-order.csv}
