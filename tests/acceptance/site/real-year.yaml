# A real building for 8760 hours. Answer from an independent model.
# expect: {"expected_cost": 40010.0924}
version: 1
series:
  demand: {file: ../../../../shared/data/sf_midrise.csv, column: load_kw}
  sun: {file: ../../../../shared/data/sf_midrise.csv, column: pv_kw_per_kw}
loads: {building: {power: demand}}
grid: {utility: {tariff: tou}}
tariffs:
  tou:
    energy:
      - {price: 0.1896}
      - {price: 0.2064, hours: 17:00-21:00}
      - {price: 0.1852, months: may-sep}
      - {price: 0.2653, months: may-sep, hours: 10:00-21:00}
      - {price: 0.3773, months: may-sep, hours: 13:00-19:00}
    export: {share: 0.3}
technologies:
  pv: {kind: renewable, availability: sun, capex: 2400, lifetime: 20, max: 250}
  battery: {kind: storage, capex: 300, lifetime: 10, c_rate: 0.25, charge_efficiency: 0.95, discharge_efficiency: 0.95}
