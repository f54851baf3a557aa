# SAM's net metering with money credits: each period is netted over the month, and a surplus earns 0.05.
# expect: {"expected_cost": 23275.58}
version: 1
series:
  demand: {file: ../../../../shared/data/sf_midrise.csv, column: load_kw}
  sun: {file: ../../../../shared/data/sf_midrise.csv, column: pv_kw_per_kw}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs:
  t:
    fixed: 30
    energy: [{price: 0.15}, {price: 0.35, hours: 16:00-21:00}]
    demand: [{price: 10}]
    export: {price: 0.05, netting: month, carry: {as: money, cash_out: 100%}}
technologies:
  pv: {kind: renewable, existing: 200, availability: sun}
