# yaml-language-server: $schema=../schemas/case.schema.json
# A care home must replace its boiler, and weighs a new one against a heat pump and combined heat and power (CHP).
# Cheap gas favours CHP, and dear gas the heat pump. Every number is assumed, and the profiles are synthetic.
#   dgplan solve heat.yaml       the plan that is cheapest on average
#   dgplan frontier heat.yaml    what it costs to depend less on the price of gas
version: 1
name: Care home with heating
currency: EUR
horizon: {years: 15, discount_rate: 5%, invest_years: [1]}
time: {reduce: {days: 24}}  # The day of the highest heat load is kept as it is.
baseline: {buy: [boiler]}  # Plans are set beside a like-for-like replacement.

series:
  demand: {file: heat.csv, column: load_kw}
  warmth: {file: heat.csv, column: heat_kw}
  cop: {file: heat.csv, column: air_c, heat_pump: {supply: 50, carnot_share: 42%}}  # A weather file serves too.
  rating: {file: heat.csv, column: air_c, by_temperature: {-15: 0.6, 7: 1}}  # It gives less in the cold.
loads:
  home: {power: demand}
  heating: {power: warmth, carrier: heat}  # Rooms and hot water.
grid:
  utility: {tariff: business, emissions: 0.25 kg/kWh}
tariffs:
  business:
    energy:
      - {price: 0.15}
      - {price: 0.21, hours: 07:00-22:00}
    export: {price: 0.04}

technologies:  # Emissions are for a kWh of output, from gas at 0.2 kg/kWh.
  boiler:
    kind: generator
    carrier: heat
    efficiency: 92%
    fuel_price: 0.065
    emissions: 0.22 kg/kWh
    capex: 150 /kW
    maintenance: 4 /kW-year
    lifetime: 20
  heat_pump:  # Sized in kW of heat.
    kind: converter
    input: electricity
    carrier: heat
    efficiency: cop
    availability: rating
    capex: 900 /kW
    maintenance: 12 /kW-year
    lifetime: 18
  chp:  # Sized in kW of electricity.
    kind: generator
    efficiency: 33%
    by_products: {heat: 52%}
    fuel_price: 0.065
    running_cost: 0.025
    emissions: 0.61 kg/kWh
    capex: 2600 /kW
    lifetime: 15
  tank:
    display_name: hot-water tank
    kind: storage
    carrier: heat
    capex: 60 /kWh
    c_rate: 0.25
    self_discharge: 0.5%/h
    lifetime: 25
    max: 300 kWh  # There is room for 13 m3 of water, over a range of 20 K.

uncertainty:
  gas_price:
    scales: [technologies.boiler.fuel_price, technologies.chp.fuel_price]
    branches:
      falls: {probability: 0.25, by_year: {1: 1, 4: 0.75}}
      holds: {probability: 0.45, value: 1}
      soars: {probability: 0.3, by_year: {1: 1, 4: 1.9}}

risk:
  alpha: 0.8
  objective: {expected: 1}  # Try {expected: 0.5, cvar: 0.5}.
