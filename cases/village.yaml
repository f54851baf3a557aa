# yaml-language-server: $schema=../schemas/case.schema.json
# A village of 400 homes, far from the grid, builds its supply in three stages. It learns how fast demand grows before
# the second. Every number is assumed, and the profiles are synthetic.
#   dgplan solve village.yaml                                       the staged plan, set beside diesel alone
#   dgplan solve village.yaml --set limits.renewable_share=90%      what a greener plan costs
version: 1
name: Village
currency: USD
horizon: {years: 15, discount_rate: 10%, invest_years: [1, 6, 11]}
baseline: {buy: [diesel]}

series:  # Six weeks, spread over the seasons, stand for the year. A whole year of your own takes a few minutes.
  demand: {file: village.csv, column: load_kw}
  sun: {file: village.csv, column: pv_kw_per_kw}
loads:
  village: {power: demand}
unserved: {price: 3 /kWh}

technologies:
  pv: {kind: renewable, availability: sun, capex: 1400 /kW, maintenance: 20 /kW-year, lifetime: 25}
  battery:
    kind: storage
    capex: {value: 520 /kWh, growth: -3%}
    maintenance: 5 /kWh-year
    lifetime: 10
    c_rate: 0.5
    min_charge: 15%
    charge_efficiency: 95%
    discharge_efficiency: 95%
  diesel:
    kind: generator
    units:
      small: {size: 25 kW, cost: 16000, maintenance: 800, count: 2}
      large: {size: 60 kW, cost: 27000, maintenance: 1400, count: 2}
    lifetime: 10
    fuel_energy: 10 kWh/L
    fuel_price: 1.1 /L  # Delivered.
    efficiency: 40%  # A further kWh takes 0.25 L.
    no_load_fuel: 0.05 L/h/kW  # So a kWh takes 0.30 L at full load, and 0.42 L at the least.
    min_load: 30%
    start_cost: 1
    running_cost: 0.03 /kWh  # Oil, filters and overhauls.
    emissions: 0.67 kg/kWh  # Of the 0.25 L. The fuel burnt at no load emits on top.

uncertainty:
  growth:
    display_name: demand growth
    scales: loads.village.power
    revealed: 6
    branches:  # Demand is 1.15 times today's by year 5, whatever follows.
      slow: {probability: 0.3, by_year: {1: 1, 3: 1.15, 6: 1.2, 11: 1.3}}
      steady: {probability: 0.5, by_year: {1: 1, 3: 1.15, 6: 1.4, 11: 1.8}}
      boom: {probability: 0.2, by_year: {1: 1, 3: 1.15, 6: 1.8, 11: 2.8}}
