# The least CVaR is 1.384827, which passes the limit by less than the tolerance of a dispatched plan. The master has no plan.
# expect: {"exit": 3, "says": ["No plan keeps the risk limits"]}
version: 1
time: {step: 6h, steps: 4}
horizon: {years: 2, discount_rate: 0.04666, investment_at: start, operation_at: end, end_effects: none}
loads:
  site:
    power:
      value: [0.0006499, 0.0004726, 0.0002415, 0.000308]
      growth: 0.03
grid:
  utility: {tariff: t, import_limit: 0.001993, export_limit: 0.0009153}
tariffs:
  t:
    energy:
    - tiers:
      - {up_to: 0.1176, price: 0.3001}
      - {price: 0.1379}
    export: {price: 0.06949}
technologies:
  pv:
    kind: renewable
    lifetime: 20
    capex: {value: 2563.0, growth: -0.05}
    max: 0.003292
    availability: [0, 0.222, 0.3831, 0]
  battery:
    kind: storage
    lifetime: 20
    capex: {value: 122.5, growth: 0}
    fixed_cost: 0.1506
    max: 0.005948
    charge_efficiency: 0.9081
    discharge_efficiency: 0.9668
    c_rate: 0.6276
uncertainty:
  f0:
    scales: technologies.battery.capex
    branches:
      b0:
        probability: 0.5
        by_year: [1.585, 0.8625]
      b1:
        probability: 0.5
        by_year: [1.073, 1.351]
  f1:
    scales: technologies.pv.capex
    branches:
      b0:
        probability: 0.5
        by_year: [1.239, 1.57]
      b1:
        probability: 0.5
        by_year: [1.484, 1.019]
    revealed: 2
risk:
  alpha: 0.6
  objective: {expected: 1}
  limits:
  - {cvar: 1.38481, of: cost}

