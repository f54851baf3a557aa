# The least VaR is 23,926, as both methods find. Widening the bounds gives integers in the millions, where HiGHS can hang.
# run: solve --method extensive --time-limit 60
# gap: 1e-5
# expect: {"exit": 3, "says": ["No plan keeps the risk limits"]}
version: 1
time: {step: 6h, steps: 4}
horizon: {years: 3, discount_rate: 0.04157, investment_at: start, operation_at: end, end_effects: annuity}
loads:
  site:
    power:
      value: [2.602, 4.356, 5.438, 7.33]
      growth: 0
    bus: c
  shop:
    power: [3.712, 0.2768, 3.123, 0.9701]
    bus: b
grid:
  utility: {tariff: t, export_limit: 4.443, bus: a}
tariffs:
  t:
    energy:
    - tiers:
      - {up_to: 2063.0, price: 0.2563}
      - {price: 0.3566}
    yearly_minimum: 1546.0
    export: {share: 0.9}
technologies:
  pv:
    kind: renewable
    lifetime: 2
    capex: {value: 316.2, growth: -0.05}
    fixed_cost: 1225.0
    existing: 4.914
    buses: [b, c]
    availability: [0, 0.4312, 0.2069, 0]
  battery:
    kind: storage
    lifetime: 10
    units:
      a: {size: 2.762, cost: 433.8}
      b: {size: 3.912, cost: 614.4}
    existing: 2.841
    can_idle: true
    buses: [c]
    charge_efficiency: 0.9547
    discharge_efficiency: 0.8536
    c_rate: 0.975
    min_charge: 0.1
  gas:
    kind: generator
    lifetime: 20
    capex: {value: 247.5, growth: -0.05}
    max: 15.69
    existing: 2.062
    buses: [a, c]
    fuel_price: 0.05148
    efficiency: 0.33
    emissions: 0.6
emissions: {price: 42.31}
unserved: {price: 0.7964}
network:
  flow: dc
  voltage: 10
  lines:
    ab: {from: a, to: b, x: 85.86, rating: 8.115}
    bc: {from: b, to: c, x: 63.18}
uncertainty:
  f0:
    scales: technologies.gas.capex
    branches:
      b0:
        probability: 0.5
        by_year: [0.8174, 0.68, 1.193]
      b1:
        probability: 0.5
        by_year: [1.381, 0.9042, 1.485]
risk:
  alpha: 0.6
  objective: {var: 1}
  limits:
  - {var: 23920.9, of: cost}

