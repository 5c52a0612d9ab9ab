# yaml-language-server: $schema=../../../workflow/schemas/family.schema.json
description: What it costs to plan only H periods ahead, against knowing all 24.
replicates: 20
algorithms:
  - {name: exact, label: Whole horizon}
  - name: examples/rolling_horizon.py:rolling_horizon
    label: Rolling
    options: {horizon: [3, 4, 6, 8, 12, 16, 24], frozen: [1, 3], inner: exact}
grid:
  periods: 24
labels:
  horizon: planning horizon H
  frozen: frozen periods
  counter.solves: solves
  counter.plan_changes: plan changes
pooled: false
figures: []
views:
  gap: {kind: lines, by: [horizon], lines: frozen, measures: [gap_avoidable], algorithms: [Rolling]}
  effort: {kind: lines, by: [horizon], lines: frozen, measures: [states, cpu_seconds], algorithms: [Rolling]}
  changes: {kind: lines, by: [horizon], lines: frozen, measures: [counter.plan_changes], algorithms: [Rolling]}
  summary:
    kind: table
    by: [frozen, horizon]
    measures: [gap_avoidable, states, counter.solves, counter.plan_changes]
    algorithms: [Rolling]
