# yaml-language-server: $schema=../schemas/case.schema.json
# A utility's feeder has begun to pass its rating on summer evenings. Should it lay a larger cable now, or buy a battery
# and wait to see whether the town grows? Every number is assumed, and the load is synthetic.
#   dgplan solve wires.yaml    what to buy now, and what to build in each future
version: 1
name: Battery or new line
currency: USD
horizon: {years: 15, discount_rate: 7%, invest_years: [1, 5]}
time: {reduce: {days: 10}}  # The hottest day is always among them.

series:  # Put the feeder's own hourly load here.
  demand: {file: wires.csv, column: load_kw}
network:
  voltage: 12.47 kV
  lines:
    trunk: {from: substation, to: town, r: 0.1, x: 0.25, rating: 8 MW}
grid:
  transmission: {bus: substation}  # No tariff: the same energy is bought under every plan.
loads:
  town: {bus: town, power: demand}  # With no `unserved`, every hour of every future must be served.

technologies:
  cable:
    kind: reinforcement
    of: trunk
    lifetime: 45
    units:  # A mile of new duct bank under the main street.
      larger: {size: 5 MW, cost: 4.5e6, maintenance: 20000, count: 1}
  battery:
    kind: storage
    buses: [town]
    lifetime: 15
    capex: 380 /kWh
    power_capex: 350 /kW
    fixed_cost: 150000  # The site, the switchgear and the studies, for each purchase.
    maintenance: 8 /kWh-year
    running_cost: 0.02 /kWh  # Its losses and wear.
    min_charge: 10%
    charge_efficiency: 94%
    discharge_efficiency: 94%
baseline: {buy: [cable]}  # What the utility would otherwise do.

uncertainty:
  growth:
    display_name: demand growth
    scales: loads.town.power
    revealed: 5  # By then it is known whether the new housing and the industrial park will be built.
    branches:
      flat: {probability: 0.45, by_year: [1, 1.01, 1.02, 1.03]}
      steady: {probability: 0.3, growth: 1%}
      boom: {probability: 0.25, by_year: [1, 1.01, 1.02, 1.03, 1.1, 1.18, 1.26, 1.33, 1.39, 1.44, 1.48]}
