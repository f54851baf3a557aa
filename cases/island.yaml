# yaml-language-server: $schema=../schemas/case.schema.json
# Fitiwi, Santos, Bizuayehu, Shafie-khah and Catalão, "A New Dynamic and Stochastic Distributed Generation Investment
# Planning Model with Recourse". Years 1 to 3 are one decision; from year 4, purchases depend on which of 81 scenarios
# has come. Numbers are marked as published or assumed. The profiles are synthetic.
version: 1
name: Island
currency: EUR
horizon:
  years: 8  # published
  end_effects: perpetuity  # published
  # Assumed. With lives of 20 years, these are the terms on which Table III prices the units that it lists for year 1.
  discount_rate: 10%
  investment_at: end
time: {reduce: {snapshots: 72}}  # The clustering is published, and the count is assumed.

series:  # The peak of 70 MW is published. The shapes and yields are assumed.
  demand: {file: island.csv, column: load_kw}
  sun: {file: island.csv, column: pv_kw_per_kw}
  wind: {file: island.csv, column: wind_kw_per_kw}
loads:
  island: {power: demand}

# From here to the candidates, the paper has each term but prints no figure: all are assumed.
unserved: {price: 3000 /MWh}
weights: {investment: 1, operation: 1, emissions: 1}
limits:
  yearly_budget: 60e6
  penetration: {share: 60%, of: [pv, wind]}  # The paper caps all generation, which would force shedding.
grid:
  upstream: {tariff: bulk, min_import: 2 MW, import_limit: 10 MW, emissions: 0.6 t/MWh}
tariffs:
  bulk: {energy: 120 /MWh}
technologies:
  geothermal: {kind: generator, existing: 23 MW, running_cost: 15 /MWh, emissions: 0.05 t/MWh, min_output: 50%}
  oil: {kind: generator, existing: 68 MW, running_cost: 110 /MWh, emissions: 0.7 t/MWh, min_output: 10%}
  old_oil:
    display_name: old oil plant
    kind: generator
    existing: 20 MW
    can_idle: true
    maintenance: 30 /kW-year
    running_cost: 135 /MWh
    emissions: 0.8 t/MWh
    min_output: 15%

  # The candidates are published (Table I), but for their lifetimes. Each can be had once in years 1 to 3, and the
  # second pool, assumed to be the same catalogue, offers it once more from year 4.
  pv:
    kind: renewable
    availability: sun
    running_cost: 40 /MWh
    emissions: 0.0584 t/MWh
    lifetime: 20
    units:
      pv1: {size: 1 MW, cost: 3e6, maintenance: 0.06e6, count: {by_year: {1: 1, 4: 2}}}
      pv2: {size: 1.5 MW, cost: 3.83e6, maintenance: 0.08e6, count: {by_year: {1: 1, 4: 2}}}
      pv3: {size: 2 MW, cost: 4.55e6, maintenance: 0.09e6, count: {by_year: {1: 1, 4: 2}}}
      pv4: {size: 2.5 MW, cost: 5.2e6, maintenance: 0.1e6, count: {by_year: {1: 1, 4: 2}}}
      pv5: {size: 3 MW, cost: 5.8e6, maintenance: 0.12e6, count: {by_year: {1: 1, 4: 2}}}
      pv6: {size: 4 MW, cost: 6.89e6, maintenance: 0.14e6, count: {by_year: {1: 1, 4: 2}}}
      pv7: {size: 6 MW, cost: 8.79e6, maintenance: 0.17e6, count: {by_year: {1: 1, 4: 2}}}
      pv8: {size: 10 MW, cost: 11.94e6, maintenance: 0.24e6, count: {by_year: {1: 1, 4: 2}}}
  wind:
    kind: renewable
    availability: wind
    running_cost: 17 /MWh
    emissions: 0.0276 t/MWh
    lifetime: 20
    units:
      wd1: {size: 1 MW, cost: 2.64e6, maintenance: 0.05e6, count: {by_year: {1: 1, 4: 2}}}
      wd2: {size: 2 MW, cost: 4e6, maintenance: 0.08e6, count: {by_year: {1: 1, 4: 2}}}
      wd3: {size: 5 MW, cost: 6.93e6, maintenance: 0.14e6, count: {by_year: {1: 1, 4: 2}}}
      wd4: {size: 10 MW, cost: 10.51e6, maintenance: 0.21e6, count: {by_year: {1: 1, 4: 2}}}
  gas_turbine:
    kind: generator
    running_cost: 145.4 /MWh
    emissions: 0.56 t/MWh
    lifetime: 20
    units:
      cgt1: {size: 30 MW, cost: 27e6, maintenance: 0.01e6, count: {by_year: {1: 1, 4: 2}}}
  biomass:
    kind: generator
    running_cost: 20 /MWh
    emissions: 0.09 t/MWh
    lifetime: 20
    units:
      bm1: {size: 20 MW, cost: 80e6, maintenance: 3e6, count: {by_year: {1: 1, 4: 2}}}

emissions: {price: 7 /t}  # published (Table II), for the year before the horizon
uncertainty:  # published: four independent factors of three branches each
  demand:
    scales: loads.island.power
    revealed: 4
    branches:  # published (Table II)
      low: {probability: 0.333333333333, by_year: [1.02, 1.05, 1.07, 1.09, 1.11, 1.13, 1.145, 1.16]}
      moderate: {probability: 0.333333333334, by_year: [1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4]}
      high: {probability: 0.333333333333, by_year: [1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8]}
  carbon:
    display_name: carbon price
    sets: emissions.price
    revealed: 4
    branches:  # published (Table II)
      low: {probability: 0.333333333333, by_year: [10, 20, 30]}
      moderate: {probability: 0.333333333334, by_year: [35, 50, 75]}
      high: {probability: 0.333333333333, by_year: [50, 100, 150]}
  sun:
    scales: technologies.pv.availability
    revealed: 4
    branches:  # assumed
      low: {probability: 0.333333333333, value: 0.85}
      moderate: {probability: 0.333333333334, value: 1}
      high: {probability: 0.333333333333, value: 1.15}
  wind:
    scales: technologies.wind.availability
    revealed: 4
    branches:  # assumed
      low: {probability: 0.333333333333, value: 0.85}
      moderate: {probability: 0.333333333334, value: 1}
      high: {probability: 0.333333333333, value: 1.15}
