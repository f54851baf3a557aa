# REopt's test asserts 263 kW and 1.11e7. It runs one dispatch at levelised prices, which gives 263.5 kW and 11,112,843.
# Gas outgrows power, so in late years the CHP pays only where its heat is used. A search over its size and each month's
# peak, with each year run at its own prices, gives these.
# expect: {"expected_cost": 11109984, "baseline_cost": 11770636, "built": {"chp": 265}, "tolerance": 2e-05, "size_tolerance": 0.02}
version: 1
horizon: {years: 25, discount_rate: 8.3%, invest_years: [1], end_effects: none}
finance: {tax_rate: 26%}
series:
  demand: {file: ../../../../shared/data/reopt/sf_hospital_chp.csv, column: load_kw}
  warmth: {file: ../../../../shared/data/reopt/sf_hospital_chp.csv, column: heat_kw}
loads:
  site: {power: demand}
  rooms: {power: warmth, carrier: heat}
grid: {utility: {tariff: t}}
tariffs: {t: {scale: {value: 1.023, growth: 2.3%}, energy: 0.12, demand: [{price: 10}]}}
technologies:
  boiler: {kind: generator, carrier: heat, existing: 5000, efficiency: 0.8, fuel_price: {value: 0.03528154, growth: 3.4%}}
  chp:
    kind: generator
    efficiency: 0.34
    by_products: {heat: 0.45}
    fuel_price: {value: 0.03528154, growth: 3.4%}
    capex: 2416.7
    maintenance: {value: 153.545, growth: 2.5%}
    lifetime: 25
    max: 800
