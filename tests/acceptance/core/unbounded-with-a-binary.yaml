# Every kW of PV earns more than it costs, and nothing limits the exports. An idling binary makes the master a MILP,
# whose bound is false if the search for a limit runs on to billions of kW.
# run: solve --method extensive
# gap: 1e-5
# expect: {"exit": 3, "says": ["unbounded"]}
version: 1
time: {step: 6h, steps: 4}
horizon: {years: 3, discount_rate: 0.11, investment_at: end, operation_at: end, end_effects: annuity}
loads:
  site:
    power:
      value: [0.5403, 0.2433, 0.2646, 0.3806]
      growth: 0.03
grid:
  utility: {tariff: t, import_limit: 0.8405}
tariffs:
  t:
    energy: [0.1889, 0.2101, 0.353, 0.1079]
    export:
      share: 0.9
      from: [pv]
technologies:
  pv:
    kind: renewable
    lifetime: 2
    capex: {value: 605.7, growth: -0.05}
    maintenance: 15.99
    existing: 0.1892
    can_idle: true
    availability: [0, 0.791, 0.4906, 0]
  gas:
    kind: generator
    lifetime: 10
    capex: {value: 603.8, growth: -0.05}
    max: 1.891
    maintenance: 28.7
    fuel_price: 0.06107
    efficiency: 0.33
    emissions: 0.6
uncertainty:
  f0:
    scales: technologies.gas.capex
    branches:
      b0:
        probability: 0.15
        by_year: [0.6059, 0.6175, 1.323]
      b1:
        probability: 0.85
        by_year: [0.7927, 0.8248, 1.522]
risk:
  alpha: 0.9
  objective: {expected: 1}

