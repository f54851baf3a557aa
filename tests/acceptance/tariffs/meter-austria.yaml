# Semicolons, decimal commas, kWh a quarter-hour, a leap year and both clock changes: 2670.43 kWh.
# expect: {"expected_cost": 2670.43}
version: 1
time: {zone: Europe/Vienna}
series: {demand: {file: ../../../../shared/data/meters/austria_2024.csv, column: Verbrauch (kWh)}}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs: {t: {energy: 1}}
