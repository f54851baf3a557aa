# yaml-language-server: $schema=../schemas/case.schema.json
# To, Heleno and Valenzuela, "Risk-Constrained Multi-Period Investment Model for Distributed Energy Resources
# Considering Technology Costs" (2022). Each of the 1125 scenarios has its own dispatch here; building-shared.yaml
# has the paper's single schedule. Numbers are marked as published, assumed or fitted. The profiles are synthetic.
# The paper's export rule lets a plan burn gas for the building while it sells its PV. A real utility may not.
version: 1
name: Apartment block
currency: USD
horizon: {years: 10, discount_rate: 2%, operation_at: start}  # published
time: {reduce: monthly_days}  # published

series:
  # Fitted: 275.7 MWh a year gives the published mean cost of buying nothing, 631,682.
  demand: {file: building.csv, column: load_kw}
  sun: {file: building.csv, column: pv_kw_per_kw}  # assumed: 1,600 kWh a year from a kW
loads:
  building: {power: demand}
grid:
  utility: {tariff: tou}
tariffs:
  tou:
    display_name: time of use
    energy:  # published (Table 3)
      - {price: 0.1896}
      - {price: 0.2064, hours: 17:00-21:00}
      - {price: 0.1852, months: may-sep}
      - {price: 0.2653, months: may-sep, hours: 10:00-21:00}
      - {price: 0.3773, months: may-sep, hours: 13:00-19:00}
    export: {share: 1}  # published
limits:
  # Published (equation 17): the gas units never make more than the building uses. PV and the battery may export.
  penetration: {share: 1, of: [large_gas, small_gas]}

technologies:
  pv:
    kind: renewable
    availability: sun
    capex: 2400  # published
    lifetime: 25  # assumed
    max: 170 kW  # assumed: about the size whose yield equals the building's use
  battery:
    kind: storage
    capex: 563  # published
    lifetime: 15  # assumed, as is the rest
    max: 1000 kWh
    c_rate: 0.37
    min_charge: 10%
    charge_efficiency: 95%
    discharge_efficiency: 95%
  large_gas:
    display_name: large gas generator
    kind: generator
    units: {ng_125: {size: 125 kW, cost: 18000}}  # published (Table 1), as are the next four
    lifetime: 20
    efficiency: 0.32
    ramp: 0.5
    fuel_price: 0.0467259
    running_cost: 0.02  # assumed
    max: 250 kW  # assumed
  small_gas:
    display_name: small gas generator
    kind: generator
    units: {ng_40: {size: 40 kW, cost: 12000}}  # published (Table 1), as are the next four
    lifetime: 20
    efficiency: 0.29
    ramp: 0.5
    fuel_price: 0.0467259
    running_cost: 0.02  # assumed
    max: 200 kW  # assumed

uncertainty:  # The numbers of branches are published. Every probability is assumed.
  pv_price:
    scales: technologies.pv.capex
    branches:  # published: a fall of 5 to 7% a year
      slow: {probability: 0.25, growth: -5%}
      central: {probability: 0.5, growth: -6%}
      fast: {probability: 0.25, growth: -7%}
  battery_price:
    scales: technologies.battery.capex
    branches:
      slow: {probability: 0.25, growth: -5%}  # assumed
      central: {probability: 0.5, growth: -6.5%}  # published
      fast: {probability: 0.25, growth: -8%}  # published
  gas_price:
    scales: [technologies.large_gas.fuel_price, technologies.small_gas.fuel_price]
    branches:  # The central rate is published, and the others are assumed.
      lowest: {probability: 0.1, growth: 0%}
      low: {probability: 0.2, growth: 2%}
      central: {probability: 0.4, growth: 3.64%}
      high: {probability: 0.2, growth: 5%}
      highest: {probability: 0.1, growth: 6.5%}
  power_price:
    scales: tariffs.tou.energy
    branches:  # Fitted: this spread gives about the published CVaR of buying nothing, 660,181.
      lowest: {probability: 0.1, growth: 2%}
      low: {probability: 0.2, growth: 2.5%}
      central: {probability: 0.4, growth: 3%}
      high: {probability: 0.2, growth: 3.5%}
      highest: {probability: 0.1, growth: 4%}
  net_metering:
    sets: tariffs.tou.export.share
    branches:  # The fall to 30% is published, and its years are assumed.
      ends_in_2: {probability: 0.2, by_year: {1: 1, 2: 0.3}, display_name: ends in year 2}
      ends_in_4: {probability: 0.2, by_year: {1: 1, 4: 0.3}, display_name: ends in year 4}
      ends_in_6: {probability: 0.2, by_year: {1: 1, 6: 0.3}, display_name: ends in year 6}
      ends_in_8: {probability: 0.2, by_year: {1: 1, 8: 0.3}, display_name: ends in year 8}
      stays: {probability: 0.2, value: 1}

risk: {alpha: 0.95}  # published
