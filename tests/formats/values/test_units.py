import pytest

from upmsp.formats.values.units import convert_time, per_unit_in, unit_in, without_unit

UNITS = {
    "seconds": ["cycle [s]", "time \uff08s\uff09", "duration_sec", "Zeit (Sek.)", "time (s/piece)"],
    "minutes": [
        *("setup (min)", "time_Mill (min.)", "Minutes", "duration_min", "SetupMinutes", "(mm:ss)", "Setup in minutes"),
        *("Rüstzeit [Minuten]", "minutes per piece", "min/pc", "run_min_per_unit", "Duration / min", "Setup, min"),
    ],
    "hours": ["[h]", "hours", "(h:mm)", "Time [hh:mm:ss]", "Dauer (Std.)", "Durée (heures)", "Hours needed", "due_h"],
    "days": ["due (days)", "Plazo (días)", "days_until_due", "due (days from start)"],
    "weeks": ["due (weeks)"],
    None: [
        *("setup", "Min qty", "time_Line D", "time_Saw (day shift)", "time_Smith", "Due week", "due ($/day)"),
        *("pieces per hour", "pcs/h", "Admin", "time_Oven (24h)", "Holidays", "Due date (D)"),
    ],
}


@pytest.mark.parametrize(("text", "unit"), [(text, unit) for unit, texts in UNITS.items() for text in texts])
def test_the_unit_of_a_heading(text, unit):
    assert unit_in(text) == unit
    assert (without_unit(text) == text) == (unit is None)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("tardiness_weight ($/day)", "days"),
        ("Penalty per hour late", "hours"),
        ("Fine ($ a day)", "days"),
        ("CostPerDay", "days"),
        ("Stück/Std.", "hours"),
        ("€ par jour", "days"),
        ("units_per_min", "minutes"),
        ("min/Stück", None),
        ("super day", None),
    ],
)
def test_the_unit_that_a_heading_divides_by(text, unit):
    assert per_unit_in(text) == unit


def test_a_conversion_is_rounded_once():
    assert [convert_time(value, "hours", "minutes") for value in (0.1, 1.1, 4.35)] == [6, 66, 261]
    assert [convert_time(value, "minutes", "hours") for value in (90, 92, 0.3)] == [1.5, 23 / 15, 0.005]
