# The bill that NREL's SAM (PySAM 7.1) computes; the monthly minimum binds.
# expect: {"expected_cost": 82004.04, "tolerance": 1e-06}
version: 1
time: {start: 2018-01-01}
series: {demand: {file: ../../../../shared/data/loads/sf_midrise_electric.dat, scale: 229671}}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs: {t: {urdb: ../../../../shared/data/tariffs/FPL_GSLD-1.json}}
