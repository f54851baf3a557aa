# yaml-language-server: $schema=../schemas/case.schema.json
# A food distributor weighs PV and a battery after tax, on all 8,760 hours of each of 25 years.
# Every number is assumed, and the profiles are synthetic. Prices and the discount rate include inflation.
#   dgplan solve business.yaml
version: 1
name: Food distributor
currency: USD
horizon: {years: 25, discount_rate: 8%, invest_years: [1]}
finance: {tax_rate: 26%}

series:  # Put your own meter file here.
  demand: {file: business.csv, column: load_kw}
  sun: {file: business.csv, column: pv_kw_per_kw}
loads:
  warehouse: {power: demand}
grid:
  utility: {tariff: commercial}
tariffs:
  commercial:
    fixed: 250
    energy:  # The last rule that matches an hour wins.
      - {price: 0.10}
      - {price: 0.15, days: mon-fri, hours: 16:00-21:00}
    demand:  # For each kW of a month's peak.
      - {price: 16}
    export: {share: 100%, from: [pv]}  # Net metering: PV exports earn the full price.

technologies:
  pv:
    kind: renewable
    availability: sun
    capex: 1750 /kW
    maintenance: {value: 20 /kW-year, growth: 2.5%}
    degradation: 0.5%
    lifetime: 25
    max: 500 kW  # The roof.
    tax_credit: 30%
    depreciation: {schedule: macrs_5}
  battery:
    kind: storage
    capex: 450 /kWh
    power_capex: 700 /kW
    charge_efficiency: 95%
    discharge_efficiency: 95%
    min_charge: 10%
    lifetime: 25
    replacement: {at: [12], capex: 250 /kWh, power_capex: 350 /kW}
    tax_credit: 30%
    depreciation: {schedule: macrs_5}

uncertainty:  # 3 x 2 = 6 futures.
  power_price:
    scales: tariffs.commercial.scale
    branches:
      flat: {probability: 0.25, growth: 0%}
      rising: {probability: 0.5, growth: 2.5%}
      soaring: {probability: 0.25, growth: 4.5%}
  net_metering:
    sets: tariffs.commercial.export.share
    branches:
      stays: {probability: 0.5, value: 100%}
      ends: {probability: 0.5, by_year: {1: 100%, 4: 25%}}  # From year 4, exports earn a quarter.

risk: {alpha: 0.85}
