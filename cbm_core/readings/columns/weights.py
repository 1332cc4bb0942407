"""What each clue is worth to the judge. A clue is from 0 to 1, and a reading's score is their sum.

The weights are tuned on the logs in the tests. Wear that moves one way is the unit, at 1. No
heading can outweigh that: it only settles what the values leave open.
"""

from collections.abc import Mapping

Clues = Mapping[str, float]
CLOSE = 0.1  # A runner-up this near in score is a doubt.
CLOSE_SHEET = 0.5  # Sheets differ in more ways, so their scores are less sure.

WEIGHTS = {
    # How a wearing part explains the readings.
    "moves_one_way": 1.0,
    "foretold": 0.25,  # Each reading follows from the unit's last, at one rate.
    "wanders": -0.1,
    "second_clock": -0.3,  # It keeps step with the time, as no wear does.
    "plant_counter": -0.3,  # All units give the same fine value at each visit.
    # The time.
    "durations": 1.3,
    "dates": 1.0,
    "times_in_headings": 1.2,
    "rows_are_dates": -0.5,  # Only dates tell the rows apart, so the headings may name units.
    "plain_number": -0.15,
    "rises": 0.3,
    "even_steps": 0.4,
    "whole_times": 0.15,
    "numbers_the_visits": -0.35,
    "serial_as_time": -0.4,
    "row_number_as_time": -0.3,
    "never_moves": -2.0,
    "stands_still": -0.6,  # Within a unit, as a unit's number or its limit does.
    "starts_again": -0.35,  # Wear does so at each replacement, and a time seldom.
    "headed_running_time": 0.9,
    "headed_date": 0.5,
    "headed_counter": 0.1,
    "headed_planned": -0.15,
    "time_headed_wear": -0.5,
    "time_headed_unit": -0.1,
    # The wear.
    "whole_readings": -0.12,
    "counts_on": -0.3,  # Large whole numbers that never fall, as an odometer's.
    "serial_as_wear": -0.5,
    "row_number_as_wear": -0.6,
    "durations_as_wear": -1.0,
    "headed_wear": 0.35,
    "headed_measured": 0.2,
    "starts_at_nominal": 0.3,  # It is what was measured, and a loss beside it is only worked out.
    "headed_not": -0.2,
    "wear_headed_time": -0.4,
    "wear_headed_counter": -0.2,
    "wear_headed_unit": -0.3,
    # The layout and the sheet.
    "earlier_pair": 0.15,  # Two more columns have a job.
    "own_times": 0.6,  # Every column of times has a job.
    "many_rows": 0.8,
    "several_units": 0.2,
    "headed_digest": -0.5,  # A pivot or a summary.
    # The units. These are set against the mean log miss, from 0 for none foretold to -4.
    "headed_unit": 0.3,
    "named_units_pooled": -0.5,
    "unit_headed_wear": -0.2,
    "unit_headed_time": -0.15,
    "unnamed_text": -0.06,
    "unnamed_whole_numbers": -0.1,
    "unnamed_few_numbers": -0.15,
    "blank_names": -1.0,
    "further_column": -0.03,
    "some_restarts": -0.1,
    "many_restarts": -0.7,
    "in_blocks": 0.25,  # Its rows stand together, and the time turns back between the blocks.
    "turns_back": -1.5,  # The share of the rows at which a unit's time does.
}


def score_of(clues: Clues) -> float:
    return float(sum(WEIGHTS[name] * strength for name, strength in clues.items()))
