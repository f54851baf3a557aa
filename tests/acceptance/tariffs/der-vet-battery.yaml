# EPRI's DER-VET sizes 1,993 kW / 11,958 kWh here, at a total of 70,140,292.
# expect: {"expected_cost": 70140292.14, "baseline_cost": 70666606.0, "tolerance": 2e-05}
version: 1
horizon: {years: 20, discount_rate: 6%, invest_years: [1], operation_at: start, end_effects: none}
time: {start: 2017-01-01}
series:
  demand: {file: ../../../../shared/data/dervet/site.csv, column: Site Load (kW)}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs:
  t:
    energy:
      - {price: 0.054152}
      - {price: 0.062392, days: mon-fri, hours: 08:00-21:00}
      - {price: 0.049672, months: jun-sep}
      - {price: 0.086152, months: jun-sep, days: mon-fri, hours: 08:00-23:00}
      - {price: 0.262392, months: jun-sep, days: mon-fri, hours: 12:00-18:00}
    demand: [{price: 7.016}]
technologies:
  battery: {kind: storage, capex: 250, power_capex: 800, power_maintenance: 10, charge_efficiency: 0.91, lifetime: 20}
uncertainty:
  inflation:
    scales: [tariffs.t.energy, tariffs.t.demand, technologies.battery.power_maintenance]
    branches: {certain: {probability: 1, growth: 2.2%}}
