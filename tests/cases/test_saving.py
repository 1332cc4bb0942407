import json
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from urllib.parse import parse_qs, urlencode

import pytest
from mangling import mangled
from scenarios import DATA, random_scenario, seeds

from cbm_core import PAPER_EXAMPLE, InputError, Scenario
from cbm_core.cases import files
from cbm_core.cases.case import IMPLIED, ORIGINS, Case, Practice
from cbm_core.cases.links import from_query, to_query
from cbm_core.errors import Note
from cbm_core.inputs.documents import FORMAT_VERSION, write_document
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.policy import Inspect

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
    Practice(26, 8, "interval"),
    Gauge(16, falls=True),
)
VERSION_2 = Case(
    "Fan 3 – 泵 =1+1",
    replace(
        VERSION_1.scenario,
        failure_stops=True,
        downtime_cost=70,
        lead_time=1.5,
        max_interval=52,
        wear_curve=((0, 2), (3, 1), (12, 4.5)),
        part_spread=0.15,
    ),
    Units("shift", "µm", "€", per_year=700),
    Practice(26, 8),
    Gauge(16, falls=True),
    Inspect(((0, 40), (4, 12.5), (7, 3)), 9),
    (Note("noisy", "The gauge is noisy: ±0.1."), Note("few_readings", "There are few.")),
    {"wear_scale": "fitted", "wear_shape": "fitted", "setup_cost": "example"},
)


def save_case(case):
    return files.save(case)


def save_pinned(cases):
    return write_document({"pinned": [files.content_of(case) for case in cases]})


def open_saved(source):
    saved = files.open_saved(source)
    return saved.case or saved.pinned


SAVED, LINK = save_case(VERSION_1), urlencode(to_query(VERSION_1))
OLD = (DATA / "version-1.json").read_text(encoding="utf-8")


def opened(link):
    found = from_query(parse_qs(link, keep_blank_values=True))
    return found and found.case


def test_version_1_opens_whole():
    assert open_saved((DATA / "version-1.json").read_bytes()) == VERSION_1
    assert Scenario.from_json((DATA / "version-1.json").read_bytes()) == VERSION_1.scenario
    pinned = open_saved((DATA / "version-1-pinned.json").read_bytes())
    assert pinned == [VERSION_1, Case("Paper", PAPER_EXAMPLE)]
    assert opened((DATA / "version-1-link.txt").read_text().strip()) == VERSION_1


def test_every_addition_of_version_2_survives_a_file_and_a_link():
    for case in (open_saved(save_case(VERSION_2)), opened(urlencode(to_query(VERSION_2)))):
        assert case == VERSION_2
        assert case.inputs_from("fitted") == ["wear_scale", "wear_shape", *IMPLIED]
        assert case.inputs_from("example") == ["setup_cost"]


def test_version_2_opens_whole():
    assert open_saved((DATA / "version-2.json").read_bytes()) == VERSION_2
    assert open_saved((DATA / "version-2-pinned.json").read_bytes()) == [VERSION_2, VERSION_1]
    linked = opened((DATA / "version-2-link.txt").read_text().strip())
    assert (linked, linked.inputs_from("example")) == (VERSION_2, ["setup_cost"])


VERSION_3 = replace(
    VERSION_2, unit_count=40, origins={**VERSION_2.origins, "life": "typed", "lead_time": "derived"}
)


def test_every_addition_of_version_3_survives_a_file_and_a_link():
    for case in (open_saved(save_case(VERSION_3)), opened(urlencode(to_query(VERSION_3)))):
        assert case == VERSION_3
        for origin in ORIGINS:
            assert case.inputs_from(origin) == VERSION_3.inputs_from(origin)


OPEN_EVERYTHING = """
import sys
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlencode
from cbm_core.cases.files import Saved, open_saved, save
from cbm_core.cases.links import from_query, to_query

for name in sys.argv[1:]:
    text = Path(name).read_text(encoding="utf-8")
    if name.endswith(".txt"):
        case = from_query(parse_qs(text.strip())).case
    else:
        case = open_saved(text).case or open_saved(text).pinned[0]
    print(case.scenario.spare_cost, case.inputs_from("example")[:1])
    case = replace(case, scenario=replace(case.scenario, spare_cost=7))
    assert open_saved(save(case)).case == case
    assert from_query(parse_qs(urlencode(to_query(case)))).case == case
"""


@pytest.mark.parametrize("version", [FORMAT_VERSION, FORMAT_VERSION + 1])
def test_the_manuals_recipe_for_a_new_parameter_breaks_nothing_that_was_saved(tmp_path, version):
    package = shutil.copytree(DATA.parents[1] / "cbm_core", tmp_path / "cbm_core")

    def edit(name, old, new):
        text = (package / name).read_text(encoding="utf-8")
        assert old in text
        (package / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    declared = f'Parameter("spare_cost", "Spare", "", "Costs", "", "", since={version}),'
    edit("inputs/parameters.py", "    Parameter(\n", f"    {declared}\n    Parameter(\n")
    edit("model/scenario.py", "    setup_cost:", "    spare_cost: float = 0.0\n    setup_cost:")
    edit("inputs/documents.py", f"VERSION = {FORMAT_VERSION}", f"VERSION = {version}")
    (tmp_path / "now.json").write_text(save_case(VERSION_3), encoding="utf-8")
    (tmp_path / "now.txt").write_text(urlencode(to_query(VERSION_3)), encoding="utf-8")
    older = [path for path in DATA.glob("version-*") if "results" not in path.name]
    files = [*older, DATA / "version-2-link.txt", "now.json", "now.txt"]
    command = [sys.executable, "-c", OPEN_EVERYTHING, *files]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert [line.split()[0] for line in lines] == ["0.0"] * len(files)
    assert lines[-3:] == ["0.0 ['setup_cost']"] * 3


def test_an_example_in_an_old_file_is_known_for_one():
    paper = open_saved((DATA / "version-1-pinned.json").read_bytes())[1]
    assert {"corrective_cost", "wear_scale"} <= set(paper.inputs_from("example"))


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
        (SAVED.replace('"format_version": 4', '"format_version": 5'), "newer"),
        (SAVED.replace('"format_version": 4', '"format_version": 1'), "Unknown field"),
        (SAVED.replace('"lead_time": 0.0,', ""), "Missing.*lead_time"),
        (SAVED.replace('"holding_cost": 4e-05,', ""), "Missing.*holding_cost"),
        (OLD.replace('"holding_cost": 4e-05,', ""), "Missing.*holding_cost"),
        (SAVED.replace('"wear_curve": []', '"wear_curve": [[2, 1], [1, 2]]'), "ascending"),
        (SAVED.replace('"failure_stops": false', '"failure_stops": "no"'), "true or false"),
        (SAVED.replace('"wear_scale": 0.35,', ""), "Missing.*wear_scale"),
        (SAVED.replace("0.35", '0.35, "wear_scale": 1'), "twice"),
        (SAVED.replace("0.35", '"0,35"'), "wear_scale.*not a number"),
        (SAVED.replace("0.35", "NaN"), "wear_scale.*finite"),
        (SAVED.replace("week", "we\\u0000ek"), "control character"),
        (SAVED[:200], "not valid JSON at line"),
        (SAVED + " " * 1_000_000, "1 MB"),
        (SAVED + " " * 38_000_000, "36 MB"),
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
        (LINK.replace("v=4", "v=5"), "newer"),
        (LINK.replace("lead_time=0&", ""), "Missing.*lead_time"),
        (LINK + "&wear_curve=0_1~2", "row 2 must be a pair"),
        (LINK + "&wear_curve=0_1~2_-1", "factor in row 2.*above 0"),
        (LINK + "&schedule=0_1", "threshold.*not a number"),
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
@pytest.mark.slow
def test_mangled_files_and_links_raise_only_input_error(seed):
    for trial in range(200 * seed, 200 * seed + 200):
        with suppress(InputError):
            case = open_saved(mangled(save_case([VERSION_1, VERSION_2][trial % 2]).encode(), trial))
            assert open_saved(save_case(case).encode()) == case
        with suppress(InputError):
            case = opened(
                mangled(
                    urlencode(to_query([VERSION_1, VERSION_2][trial % 2])).encode(), trial
                ).decode(errors="replace")
            )
            assert case is None or opened(urlencode(to_query(case))) == case
