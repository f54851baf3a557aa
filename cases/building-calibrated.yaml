# yaml-language-server: $schema=../schemas/case.schema.json
# The building study, with four inputs that its paper leaves out fitted to four of its optimised results:
#   the cap on gas units           to the single 40 kW unit that every published plan buys;
#   that unit's running cost,      together, to the mean and the CVaR of the cheapest plan (Table 6: 365,048 and
#   PV's yield, and the chance     484,992), and to the 72% of its energy that plan A2 takes from the sun (Table 9).
#   that net metering ends
# Agreement on those four is no evidence. In dgplan's source, this repeats the fit:
#   python -m benchmarks.studies.fit building
version: 1
extends: building-shared.yaml
name: Apartment block, calibrated
series:
  sun: {scale: 1.072}  # fitted: 1,715 kWh a year from a kW
technologies:
  large_gas: {max: 0}  # fitted
  small_gas: {max: 40 kW, running_cost: 0.0282}  # fitted
uncertainty:
  net_metering:
    branches:  # Fitted: at each date it ends with a chance of 0.398, if it has lasted until then.
      ends_in_2: {probability: 0.398}
      ends_in_4: {probability: 0.24}
      ends_in_6: {probability: 0.144}
      ends_in_8: {probability: 0.087}
      stays: {probability: 0.131}
risk:
  limits:
    - {name: horizon, cvar: 470000}  # Assumed. The paper's 450,000 is out of reach here too.
