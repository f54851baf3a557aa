import pytest

from tests.series_files import LOAD, PRICE, SUN, hours, read, refused, saved, timed

TIMES = hours("2024-01-01", 3, "15min")


def series(tmp_path, title="", header="Value", cells="2", legend="", **keys):
    return saved(tmp_path, [*title.splitlines(), *timed(f"time,{header}", TIMES, [cells] * 3), legend], **keys)


@pytest.mark.parametrize(
    ("layout", "kw"),
    [
        ({"title": "Meter 7,\nEnergy,\nkWh,"}, 8),
        ({"title": "Load profile [W]"}, 0.002),
        ({"title": "Consumption in Wh"}, 0.008),
        ({"title": "Leistung in W"}, 0.002),
        ({"title": "Lastgang 2024 (MW)"}, 2000),
        ({"title": "Eenheid:,kWh"}, 8),
        ({"title": "Meter,Unité,Step\n7,W,15"}, 0.002),
        ({"title": "Meter,7\nUnit of measure,Watt-hours"}, 0.008),
        ({"title": "# all values in kWh"}, 8),
        ({"title": "Contract power,10,kW\nChannel,Import kWh"}, 8),
        ({"title": "Total (kWh),6\nPower in W"}, 0.002),
        ({"title": "Unit 4,\nkWh,"}, 8),
        ({"title": "Report,Energy (kWh),Power (W)", "header": "a,b", "cells": "1,2", "column": "b"}, 0.002),
        ({"title": "Unit,kWh,W\nMeter,x,y", "header": "a,b", "cells": "1,2", "column": "b"}, 0.002),
        ({"legend": "Values are in kWh."}, 8),
        ({"legend": "Value: mean power (W)\nOther: energy (kWh)"}, 0.002),
        ({"header": "Value,Type", "cells": "2,Active Import Interval (kWh)"}, 8),
        ({"header": "Type,Flag,Value", "cells": "Import Wh,A,2"}, 0.008),
        ({"header": "Measure,Value", "cells": "kWh,2"}, 8),
        ({"header": "Value,Flag,Eenheid", "cells": "2,A,W"}, 0.002),
        ({"header": "Value,x", "cells": "2,W"}, 0.002),
        ({"header": "Value,UOM", "cells": "2,Kilowatt-Hours"}, 8),
        ({"header": "Value,[kWh]", "cells": "2,"}, 8),
        ({"header": "a,Unit,b,Unit", "cells": "1,kWh,2,W", "column": "b"}, 0.002),
        ({"header": "Unit,a,Unit,b", "cells": "W,2,kWh,1", "column": "a"}, 0.002),
        ({"title": "Energy in kWh", "header": "Value (W)"}, 0.002),
        ({"title": "Energy in kWh", "unit": "kW"}, 2),
    ],
    ids=str,
)
def test_a_unit_is_found_wherever_it_stands(tmp_path, layout, kw):
    assert read(load=series(tmp_path, **layout)).by_path[LOAD].tolist() == pytest.approx([kw] * 3)


@pytest.mark.parametrize(
    "title",
    ["Roof with 5 kWp", "12 W Main St", "Limit: 10 MW", "Total (MWh),6", "Contract,10,W", "Price in ct/kWh", "Block W"],
)
def test_a_unit_of_something_else_is_not_taken(tmp_path, title):
    profiles = read(load=series(tmp_path, title))
    assert profiles.by_path[LOAD].tolist() == [2] * 3
    assert "No unit is stated" in profiles.notices[-1]


def test_the_use_chooses_among_the_units_of_a_title(tmp_path):
    layout = {"title": "Energy in kWh\nPrices in EUR/MWh", "header": "a,b", "cells": "2,50"}
    profiles = read(load=series(tmp_path, **layout, column="a"), price=series(tmp_path, **layout, column="b"))
    assert (profiles.by_path[LOAD][0], profiles.by_path[PRICE][0]) == (8, 0.05)
    assert "'Energy in kWh'" in profiles.notices[0]


@pytest.mark.parametrize(
    ("layout", "says"),
    [
        ({"title": "Energy in kWh\nPower in W"}, "series.load.unit"),
        ({"header": "Value,Type", "cells": "2,Reactive Import (kvarh)"}, "another quantity"),
        ({"header": "Value,Einheit", "cells": "2,m³"}, "another quantity"),
    ],
)
def test_a_doubtful_or_wrong_unit_is_refused(tmp_path, layout, says):
    assert says in str(refused(read, load=series(tmp_path, **layout)))


def test_rows_in_different_units_are_refused(tmp_path):
    lines = timed("time,Value,Type", TIMES, ["1,Use (kWh)", "1,Use (Wh)", "1,Use (kWh)"])
    assert "more than one unit" in str(refused(read, load=saved(tmp_path, lines)))


@pytest.mark.parametrize(
    ("name", "path", "taken"), [("load", LOAD, "kW"), ("price", PRICE, "kWh"), ("sun", SUN, "kW/kW")]
)
def test_a_unit_that_is_assumed_gets_a_notice_even_by_the_hour(tmp_path, name, path, taken):
    profiles = read(**{name: saved(tmp_path, timed("time,x", hours("2024-01-01", 2), [1, 1]))})
    (notice,) = profiles.notices
    assert "No unit is stated" in notice and taken in notice
    assert profiles.by_path[path].tolist() == [1, 1]
