# yaml-language-server: $schema=../schemas/case.schema.json
# The prosumers study, with four inputs that its paper leaves out fitted to five of its optimised results:
#   the load at the buses with PV, and   to the risk-neutral plan's least, most, VaR and mean profit (Table 2);
#   the export price's mean and spread
#   the export cap                       to the 10.89 MW that are bought at 45.2 a MWh (Table 4).
# Agreement on those five is no evidence. In dgplan's source, this repeats the fit:
#   python -m benchmarks.studies.fit prosumers
version: 1
extends: prosumers.yaml
name: Prosumers, calibrated
series:  # Fitted: the three buses keep 23.6% of their load. Bus 5 takes the rest, so the published totals hold.
  demand_5: {scale: 0.589521}
  demand_6: {scale: 0.012111}
  demand_9: {scale: 0.003399}
  demand_11: {scale: 0.017611}
meters:
  customers: {export_limit: 3279 kW}  # fitted
tariffs:
  retail:
    demand: null  # Published: capacity is billed on gross demand, which PV cannot lower, so it is no part of the profit.
    export: {price: 40.44 /MWh}  # Assumed: the price at which PV breaks even. The factor below moves the mean.
uncertainty:
  export_price:
    distribution: {kind: normal, mode: null, mean: 0.996, sd: 0.03081}  # fitted, within the published 0.9 to 1.1
