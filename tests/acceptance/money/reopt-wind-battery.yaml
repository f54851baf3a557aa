# A saved REopt run: 153.03 kW of wind, 7.04 kW and 32.8 kWh, and 1,132,998, of which 11 is its rounding.
# expect: {"expected_cost": 1132986.83, "baseline_cost": 1487597.5, "built": {"wind": 153.03, "battery": 32.8}, "tolerance": 2e-05, "size_tolerance": 0.01}
version: 1
horizon: {years: 25, discount_rate: 8%, invest_years: [1], end_effects: none}
finance: {tax_rate: 28%}
series:
  demand: {file: ../../../../shared/data/reopt/kansas_hospital.csv, column: load_kw}
  breeze: {file: ../../../../shared/data/reopt/kansas_hospital.csv, column: wind_kw_per_kw}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs: {t: {scale: {value: 1.026, growth: 2.6%}, energy: 0.12, demand: [{price: 15}]}}
technologies:
  wind:
    kind: renewable
    availability: breeze
    capex: 3137
    maintenance: {value: 36.9, growth: 2.5%}
    lifetime: 25
    max: 1500
    tax_credit: 30%
    depreciation: {schedule: macrs_5, bonus: 60%}
  battery:
    kind: storage
    lifetime: 25
    charge_efficiency: 0.947924
    discharge_efficiency: 0.947924
    min_charge: 20%
    capex: 455
    power_capex: 910
    replacement: {at: [10], capex: 318, power_capex: 715}
    tax_credit: 30%
    depreciation: {schedule: macrs_7, bonus: 60%}
