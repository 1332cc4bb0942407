import json
from contextlib import suppress
from dataclasses import replace
from urllib.parse import parse_qs, urlencode

import pytest
from mangling import mangled
from scenarios import DATA, random_scenario, seeds

from cbm_core import PAPER_EXAMPLE, InputError, Scenario
from cbm_core.case import Case, Gauge, Policy, open_saved, save_case, save_pinned
from cbm_core.links import from_query, to_query
from cbm_core.units import Units

# What the version 1 files in tests/data hold. They, and this, never change.
VERSION_1 = Case(
    "Belt 7 – 泵 =1+1",
    Scenario(
        wear_scale=0.35,
        wear_shape=0.1 + 0.2,
        failure_threshold=12,
        production_rate=50000,
        demand_rate=48000,
        inspection_cost=900,
        preventive_cost=85000,
        corrective_cost=310000,
        holding_cost=4e-05,
        worn_defect_share=0.001,
        worn_defect_cost=6,
        failed_defect_share=0.03,
        failed_defect_cost=12,
        maintenance_duration=0.5,
        setup_cost=250,
        quality_threshold=9,
        max_failure_probability=0.05,
    ),
    Units("week", "µm", "€"),
    Policy(26, 8, "interval"),
    Gauge(16, falls=True),
)
SAVED, LINK = save_case(VERSION_1), urlencode(to_query(VERSION_1))


def opened(link):
    return from_query(parse_qs(link, keep_blank_values=True))


def test_version_1_opens_whole():
    assert open_saved((DATA / "version-1.json").read_bytes()) == VERSION_1
    assert Scenario.from_json((DATA / "version-1.json").read_bytes()) == VERSION_1.scenario
    pinned = open_saved((DATA / "version-1-pinned.json").read_bytes())
    assert pinned == [VERSION_1, Case("Paper", PAPER_EXAMPLE)]
    assert opened((DATA / "version-1-link.txt").read_text().strip()) == VERSION_1


@pytest.mark.parametrize("seed", seeds(20))
def test_files_and_links_keep_every_digit(seed):
    case = replace(VERSION_1, scenario=random_scenario(seed), name="a&b=c+d %20 #?")
    assert open_saved(save_case(case)) == opened(urlencode(to_query(case))) == case
    assert open_saved(save_pinned([case, VERSION_1])) == [case, VERSION_1]
    assert Scenario.from_json(case.scenario.to_json()) == case.scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_saved_again_by_notepad_opens(encoding):
    assert open_saved(SAVED.replace("\n", "\r\n").encode(encoding)) == VERSION_1


def test_a_code_page_is_refused_since_it_could_change_a_name():
    with pytest.raises(InputError, match="Save it again as UTF-8"):
        open_saved(save_case(replace(VERSION_1, name="Förderband")).encode("cp1252"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SAVED.replace("setup_cost", "setup_cots"), "setup_cots.*Did you mean “setup_cost”"),
        (SAVED.replace('"format_version": 1', '"format_version": 2'), "newer"),
        (SAVED.replace('"wear_scale": 0.35,', ""), "Missing.*wear_scale"),
        (SAVED.replace("0.35", '0.35, "wear_scale": 1'), "twice"),
        (SAVED.replace("0.35", '"0,35"'), "wear_scale.*not a number"),
        (SAVED.replace("0.35", "NaN"), "wear_scale.*finite"),
        (SAVED.replace("week", "we\\u0000ek"), "control character"),
        (SAVED[:200], "not valid JSON at line"),
        (SAVED + " " * 1_000_000, "1 MB"),
        ("[" * 100_000, "nested"),
        (json.dumps({"a": 1}), "not a saved scenario"),
        (save_pinned([VERSION_1] * 2), "same name"),
        (save_pinned([VERSION_1] * 7), "1 to 6"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        open_saved(text)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        (LINK.replace("setup_cost", "setupcost"), "Did you mean “setup_cost”"),
        (LINK.replace("v=1", "v=2"), "newer"),
        (LINK.replace("0.35", "0,35"), "wear_scale.*not a number"),
        (LINK.replace("0.35", "-1"), "wear_scale.*above 0"),
        (LINK + "&wear_scale=2", "more than once"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_link_names_its_cause(link, cause):
    with pytest.raises(InputError, match=cause):
        opened(link)


def test_a_link_cut_anywhere_is_refused():
    for length in range(1, len(LINK)):
        with pytest.raises(InputError):
            opened(LINK[:length])


def test_what_mail_programs_add_to_a_link_is_ignored():
    assert opened(LINK + "&utm_source=mail") == VERSION_1


@pytest.mark.parametrize("seed", seeds(5))
def test_mangled_files_and_links_raise_only_input_error(seed):
    for trial in range(200 * seed, 200 * seed + 200):
        with suppress(InputError):
            case = open_saved(mangled(SAVED.encode(), trial))
            assert open_saved(save_case(case).encode()) == case
        with suppress(InputError):
            case = opened(mangled(LINK.encode(), trial).decode(errors="replace"))
            assert case is None or opened(urlencode(to_query(case))) == case
