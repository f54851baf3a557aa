# Both methods prove this optimum. Widened bounds reach 1e10 kWh, where the unscaled master gives a false bound.
# run: solve --method decomposed
# gap: 1e-5
# expect: {"objective": 2780308589, "bound": 2780308589}
version: 1
time: {step: 6h, steps: 4}
horizon: {years: 2, discount_rate: 0.03791, investment_at: end, operation_at: end, end_effects: annuity}
loads:
  site:
    power:
      value: [283200.0, 933700.0, 763900.0, 828900.0]
      growth: 0
    power_factor: 0.95
    bus: c
  shop:
    power: [124000.0, 319800.0, 330800.0, 343000.0]
    bus: b
grid:
  utility: {tariff: t, import_limit: 1948000.0, export_limit: 739800.0, bus: a}
tariffs:
  t:
    energy: [0.3821, 0.3948, 0.223, 0.1104]
    demand:
    - {price: 11.44}
    minimum: 83550000.0
    export: {share: 0.9, yearly_cap: energy_charges}
technologies:
  pv:
    kind: renewable
    lifetime: 10
    units:
      a: {size: 368200.0, cost: 730100000.0}
    maintenance: 5.487
    buses: [c]
    availability: [0, 0.7763, 0.5281, 0]
  battery:
    kind: storage
    lifetime: 20
    capex: {value: 45.93, growth: 0}
    fixed_cost: 67300000.0
    buses: [c]
    charge_efficiency: 0.8651
    discharge_efficiency: 0.9092
    c_rate: 0.4867
    self_discharge: 0.001
unserved: {price: 0.9383}
network:
  flow: lindistflow
  voltage: 10
  lines:
    ab: {from: a, to: b, x: 0.0004565, r: 0.001908}
    ac: {from: a, to: c, x: 0.0004626, r: 0.002947, rating: 1208000.0}
  voltage_limits: [0.95, 1.03]
uncertainty:
  f0:
    scales: loads.site.power
    branches:
      b0:
        probability: 0.5
        by_year: [1.138, 1.017]
      b1:
        probability: 0.5
        by_year: [1.217, 1.283]
    revealed: gradually
  f1:
    scales: tariffs.t.energy
    branches:
      b0:
        probability: 0.2
        by_year: [1.054, 0.7796]
      b1:
        probability: 0.3
        by_year: [0.864, 0.9879]
      b2:
        probability: 0.5
        by_year: [1.155, 0.8269]
risk:
  alpha: 0.6
  objective: {var: 1}

