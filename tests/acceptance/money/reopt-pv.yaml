# A saved REopt run: 37.05 kW and 300,413. REopt rounds the net price of a kW, which accounts for 8 of it.
# Its prices rise from year 1, and its degradation is one factor on the series.
# expect: {"expected_cost": 300421.09, "baseline_cost": 348109.4, "built": {"pv": 37.045}, "tolerance": 2e-05, "size_tolerance": 0.005}
version: 1
horizon: {years: 20, discount_rate: 5.64%, invest_years: [1], end_effects: none}
finance: {tax_rate: 40%}
series:
  demand: {file: ../../../../shared/data/reopt/palmdale_retail.csv, column: load_kw}
  sun: {file: ../../../../shared/data/reopt/palmdale_retail.csv, column: pv_kw_per_kw, scale: 0.9585146}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs:
  t:
    scale: {value: 1.026, growth: 2.6%}
    fixed: 1372.357
    energy:
      - {price: 0.09716}
      - {price: 0.1133, days: mon-fri, hours: 08:00-21:00}
      - {price: 0.08981, months: may-oct}
      - {price: 0.1196, months: may-oct, days: mon-fri, hours: 08:00-21:00}
      - {price: 0.16299, months: may-oct, days: mon-fri, hours: 12:00-18:00}
    demand:
      - {price: 21.3}
      - {price: 0.06, months: nov-apr, days: mon-fri, hours: 08:00-21:00}
      - {price: 5.88, months: may-oct, days: mon-fri, hours: [08:00-12:00, 18:00-21:00]}
      - {price: 21.19, months: may-oct, days: mon-fri, hours: 12:00-18:00}
technologies:
  pv:
    kind: renewable
    availability: sun
    capex: 1592
    maintenance: {value: 17.425, growth: 2.5%}
    lifetime: 20
    tax_credit: 30%
    depreciation: {schedule: macrs_5, bonus: 80%}
