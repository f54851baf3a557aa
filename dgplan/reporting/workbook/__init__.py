"""results.xlsx: the figures of a result, formatted, with NPV and IRR as formulas."""
