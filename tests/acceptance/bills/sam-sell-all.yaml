# SAM's buy all, sell all. The demand charge is on the gross load.
# expect: {"expected_cost": 48652.35}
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
    export: {price: 0.05, from: [pv], gross: true}
technologies:
  pv: {kind: renewable, existing: 200, availability: sun}
