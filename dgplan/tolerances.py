"""Every numerical tolerance, from the tightest to the loosest.

Each stage must accept whatever the stage before it lets through, or a sound plan would fail as an internal fault.
"""

CHECKED_KW = 2e-4
CHECKED_SHARE = 1e-6
"""The independent check lets a rule be broken by CHECKED_KW, plus this share of the largest flow."""
