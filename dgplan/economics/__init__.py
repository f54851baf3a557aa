"""Cash flows, discounting and risk measures. Nothing here knows of energy."""
