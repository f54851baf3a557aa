# The bill is 2,800 times the saving, so a gap of 0.1% of it let a plan pass as optimal that misses half the saving.
# The optimum, at --gap 1e-9, saves 1,203, and 0.5% of that is 6.
# gap: default
# expect: {"objective": 3401280.39, "tolerance": 1.8e-06}
version: 1
horizon: {discount_rate: 5%, end_effects: annuity}
series:
  demand: {file: ../../../../shared/data/sf_midrise.csv, column: load_kw}
loads:
  site: {power: demand}
  plant: {power: 3000}
grid: {utility: {tariff: t}}
tariffs: {t: {energy: 0.1, demand: [{price: 25}]}}
technologies:
  battery: {kind: storage, capex: 300, power_capex: 500, lifetime: 12, charge_efficiency: 0.95, discharge_efficiency: 0.95}
