# The bill that NREL's SAM (PySAM 7.1) computes.
# expect: {"expected_cost": 1546027.13, "tolerance": 1e-06}
version: 1
time: {start: 2018-01-01}
series: {demand: {file: ../../../../shared/data/loads/sf_hospital.dat, scale: 7752817}}
loads: {site: {power: demand}}
grid: {utility: {tariff: t}}
tariffs: {t: {urdb: ../../../../shared/data/tariffs/SCE_TOU-8_Option-D.json}}
