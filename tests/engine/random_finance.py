"""Tax, credits, depreciation, loans and replacement, laid over a random case."""

from random import Random


def with_finance(case, seed):
    """Add them to half of the cases. They have their own stream, so the rest of a seed's case is as it was."""
    random = Random(f"finance {seed}")
    if random.random() < 0.5:
        return case
    years = case.get("horizon", {}).get("years", 1)

    def share(most):
        """One share, or one for each year."""
        shares = [round(random.uniform(most / 4, most), 3) for _ in range(years + 1)]
        return random.choice([shares[0], {"by_year": shares}])

    def sometimes(**keys):
        return random.choice([keys, {}])

    loan = {"share": share(0.6), "rate": share(0.16), "years": random.choice([1, 3, 6])}
    case["finance"] = {"tax_rate": share(0.33), **sometimes(loan=loan)}
    paths = ["finance.tax_rate"] * 2 + ["finance.loan.rate"] * ("loan" in case["finance"])
    for name, keys in case.get("technologies", {}).items():
        if "capex" not in keys and "units" not in keys:
            continue
        schedule = random.choice([{"schedule": "macrs_5"}, {"schedule": [0.5, 0.3]}, {"years": 3}])
        keys |= sometimes(tax_credit=share(0.25))
        keys |= sometimes(depreciation=schedule | sometimes(bonus=share(1)) | sometimes(basis_reduction=share(1)))
        keys |= sometimes(replacement={"at": random.choice([[1], [2], [1, 2]]), **_parts(keys)})
        paths += [f"technologies.{name}.tax_credit"] * ("tax_credit" in keys)
    if random.random() < 0.5:
        lower = {"probability": 0.3, "by_year": [1, 0.2] if years > 1 else [0.2]}
        policy = {"scales": random.choice(paths), "branches": {"same": {"probability": 0.7}, "lower": lower}}
        is_whole = any("units" in keys or "fixed_cost" in keys for keys in case.get("technologies", {}).values())
        if years > 1 and not is_whole:
            policy |= sometimes(revealed=2)
        case["uncertainty"] = case.get("uncertainty", {}) | {"policy": policy}
    return case


def _parts(keys):
    """Price a replacement at a tenth of the purchase."""
    if "units" in keys:
        return {"cost": {name: unit["cost"] / 10 for name, unit in keys["units"].items()}}
    prices = {name: keys[name] for name in ("capex", "power_capex") if name in keys}
    return {
        name: {"value": (price["value"] if isinstance(price, dict) else price) / 10, "growth": -0.1}
        for name, price in prices.items()
    }
