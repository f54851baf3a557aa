# yaml-language-server: $schema=../schemas/case.schema.json
# A depot gets twenty electric vans, which stand there overnight. How many chargers does it need, and must its grid
# connection grow? Every number is assumed, and the load is synthetic.
#   dgplan solve depot.yaml    the chargers, and what charging at the best hours saves
version: 1
name: Van depot
currency: USD
horizon: {years: 10, discount_rate: 7%, invest_years: [1]}
baseline: {buy: [larger_service]}  # It charges as the vans come in, on whatever connection that takes.

series:  # Put the site's own meter file here, from before the vans, and take `scale` out.
  demand: {file: business.csv, column: load_kw, scale: 0.4}
loads:
  warehouse: {power: demand}
grid:
  utility: {tariff: commercial, import_limit: 150 kW}
tariffs:
  commercial:
    energy:  # The last rule that matches an hour wins.
      - {price: 0.09}
      - {price: 0.22, days: mon-fri, hours: 16:00-21:00}
    demand:  # For each kW of a month's peak.
      - {price: 12}

technologies:
  chargers:
    kind: flexible_load
    energy: 900 kWh  # Each night: 20 vans at 45 kWh, with the losses of charging.
    hours: 18:00-06:00
    days: mon-fri
    lifetime: 10
    units:
      twin: {size: 22 kW, cost: 5000, maintenance: 150}
  larger_service:
    display_name: grid upgrade
    kind: reinforcement
    of: utility
    lifetime: 40
    units:
      transformer: {size: 150 kW, cost: 60000, count: 1}
