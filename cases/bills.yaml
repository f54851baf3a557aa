# yaml-language-server: $schema=../schemas/case.schema.json
# A shop has no meter file, only a year of bills. Every number is assumed, and the sunshine is synthetic.
#   dgplan validate bills.yaml    the load that the bills give
#   dgplan solve bills.yaml       what to buy
version: 1
name: Shop with twelve bills
currency: USD
horizon: {years: 20, discount_rate: 6%, invest_years: [1]}

series:
  demand:  # January first.
    shape: shop
    monthly_kwh: [9100, 8200, 8600, 7900, 8300, 9400, 10600, 10300, 9000, 8400, 8500, 8900]
    monthly_peak_kw: [26, 26, 24, 23, 25, 30, 34, 33, 29, 24, 25, 27]
  # A stand-in, of 1,500 kWh a year from each kW at 40 degrees north. Put an hourly file from PVWatts or PVGIS here.
  sun: {file: starter.csv, column: pv_kw_per_kw}
loads:
  shop: {power: demand}
grid:
  utility: {tariff: small_business}
tariffs:
  small_business:
    fixed: 30
    energy: 0.16
    demand:  # For each kW of a month's peak.
      - {price: 9}
    export: {price: 0.04, from: [pv]}
    growth: 1%

technologies:
  pv: {kind: renewable, availability: sun, capex: 1500 /kW, maintenance: 18 /kW-year, lifetime: 25, max: 60 kW}
