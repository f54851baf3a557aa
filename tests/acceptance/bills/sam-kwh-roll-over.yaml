# SAM's net energy metering, settled in December at 0.03.
# expect: {"expected_cost": 3109.36}
version: 1
series:
  demand: {file: ../../../../shared/data/sf_midrise.csv, column: load_kw}
  sun: {file: ../../../../shared/data/sf_midrise.csv, column: pv_kw_per_kw}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs:
  t:
    fixed: 30
    energy: 0.2
    export: {share: 1, carry: {as: kwh, cash_out: 0.03}}
technologies:
  pv: {kind: renewable, existing: 200, availability: sun}
