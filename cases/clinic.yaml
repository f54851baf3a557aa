# yaml-language-server: $schema=../schemas/case.schema.json
# A clinic with beds must ride through three days without the grid, whenever it fails. It has a diesel set, but too
# little fuel. Every number is assumed, and the profiles are synthetic.
#   dgplan solve clinic.yaml                                          the plan, its chances, and what the duty costs
#   dgplan sweep clinic.yaml --vary resilience.hours=0,24,72,120,336   what each further day costs
version: 1
name: Clinic
currency: USD
horizon: {years: 15, discount_rate: 5%, invest_years: [1]}
time: {reduce: {days: 36}}  # For speed. Outages still start in every hour of the year.

series:  # Put your own meter file here.
  demand: {file: clinic.csv, column: load_kw}
  sun: {file: clinic.csv, column: pv_kw_per_kw}
loads:
  clinic: {power: demand, critical: 60%}  # The theatre, wards, oxygen and vaccine fridges, but not the offices' cooling.
resilience: {hours: 72}  # From any hour of the year, with no warning.
grid:
  utility: {tariff: time_of_use}
tariffs:
  time_of_use:
    energy:  # The last rule that matches an hour wins.
      - {price: 0.14}
      - {price: 0.28, hours: 16:00-21:00}
    export: {price: 0.04, from: [pv]}

technologies:
  pv: {kind: renewable, availability: sun, capex: 1600 /kW, maintenance: 18 /kW-year, lifetime: 25, max: 80 kW}
  battery:
    kind: storage
    capex: 600 /kWh
    maintenance: 8 /kWh-year
    lifetime: 15
    c_rate: 0.5
    charge_efficiency: 95%
    discharge_efficiency: 95%
    min_charge: 10%
  diesel:
    display_name: diesel generator
    kind: generator
    existing: 12 kW
    efficiency: 28%
    fuel_energy: 10 kWh/L
    fuel_price: 1.30 /L
    running_cost: 0.03 /kWh
    fuel_store: 120 L  # All that may be kept on site.
    backup: {start_probability: 98.5%, failure_rate: 0.1% /h}  # With no repair during the outage.
