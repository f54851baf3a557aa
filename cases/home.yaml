# yaml-language-server: $schema=../schemas/case.schema.json
# A household has two quotes for PV and two for a battery. Every number is assumed, and the profiles are synthetic.
#   dgplan solve home.yaml    which of them to take, if any
version: 1
name: Home with four quotes
currency: EUR
horizon: {years: 15, discount_rate: 4%, invest_years: [1]}

series:  # Put your own files here, and take `scale` out.
  demand: {file: starter.csv, column: load_kw, scale: 0.12}  # 7,200 kWh a year.
  sun: {file: starter.csv, column: pv_kw_per_kw}
loads:
  house: {power: demand}
grid:
  utility: {tariff: household}
tariffs:
  household:
    fixed: 12
    energy:  # The last rule that matches an hour wins.
      - {price: 0.26}
      - {price: 0.38, hours: 17:00-22:00}
    export: {price: 0.06, from: [small_roof, full_roof]}

technologies:  # A quote is one unit, at its installed price.
  small_roof:
    display_name: PV (small quote)
    kind: renewable
    availability: sun
    lifetime: 25
    units: {panels: {size: 4 kW, cost: 7200, maintenance: 60, count: 1}}
  full_roof:
    display_name: PV (full roof)
    kind: renewable
    availability: sun
    lifetime: 25
    units: {panels: {size: 7 kW, cost: 10500, maintenance: 90, count: 1}}
  small_battery:
    kind: storage
    lifetime: 15
    charge_efficiency: 95%
    discharge_efficiency: 95%
    units: {pack: {size: 6.5 kWh, power: 3 kW, cost: 4500, count: 1}}
  large_battery:
    kind: storage
    lifetime: 15
    charge_efficiency: 95%
    discharge_efficiency: 95%
    units: {pack: {size: 13.5 kWh, power: 5 kW, cost: 10500, count: 1}}
limits:
  one_of: [[small_roof, full_roof], [small_battery, large_battery]]

uncertainty:
  power_price:
    scales: tariffs.household.scale
    branches:
      falling: {probability: 0.25, growth: -2%}
      flat: {probability: 0.5, growth: 0%}
      rising: {probability: 0.25, growth: 3%}
