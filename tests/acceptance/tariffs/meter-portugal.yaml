# A workbook with title rows, date and time apart, kW, September to September: 12632.11 kWh.
# expect: {"expected_cost": 12632.11}
version: 1
time: {zone: Europe/Lisbon}
series: {demand: {file: ../../../../shared/data/meters/portugal.xlsx, column: "Consumo registado, Ativa (kW)"}}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs: {t: {energy: 1}}
