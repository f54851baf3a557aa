# Decomposition proves this optimum, and so does the extensive form without presolve. With a minimum bill this large,
# presolve of the unscaled extensive form cuts it off.
# run: solve --method extensive
# expect: {"objective": 19572292208, "bound": 19572292208}
version: 1
time: {step: 6h, steps: 4}
horizon: {years: 2, discount_rate: 0.02147, investment_at: start, operation_at: end, end_effects: salvage}
loads:
  site:
    power:
      value: [3821.0, 4696.0, 9075.0, 3433.0]
      growth: 0
    bus: c
  shop:
    power: [3976.0, 1432.0, 3393.0, 2279.0]
    bus: b
grid:
  utility: {tariff: t, import_limit: 19130.0, export_limit: 9331.0, bus: a}
tariffs:
  t:
    energy: [310.8, 109.6, 286.1, 175.7]
    minimum: 270900000.0
technologies:
  pv:
    kind: renewable
    lifetime: 20
    units:
      a: {size: 3613.0, cost: 8068000000.0}
    max: 36810.0
    buses: [c]
    availability: [0, 0.4917, 0.5886, 0]
  battery:
    kind: storage
    lifetime: 2
    capex: {value: 91600.0, growth: 0}
    max: 64080.0
    maintenance: 23330.0
    buses: [b, c]
    charge_efficiency: 0.893
    discharge_efficiency: 0.9078
    c_rate: 0.6013
  gas:
    kind: generator
    lifetime: 20
    capex: {value: 252200.0, growth: 0}
    max: 22700.0
    maintenance: 13690.0
    existing: 4729.0
    can_idle: true
    buses: [b, c]
    fuel_price: 95.53
    efficiency: 0.33
    emissions: 0.6
    min_output: 0.1916
unserved: {price: 1152.0}
network:
  flow: dc
  voltage: 10
  lines:
    ab: {from: a, to: b, x: 0.04057, rating: 8147.0}
    bc: {from: b, to: c, x: 0.02638}
uncertainty:
  f0:
    scales: technologies.gas.existing
    branches:
      b0:
        probability: 0.2
        by_year: [0.6873, 1.412]
      b1:
        probability: 0.3
        by_year: [1.536, 1.373]
      b2:
        probability: 0.5
        by_year: [0.9558, 1.197]
    revealed: 2
risk:
  alpha: 0.8
  objective: {expected: 1}

