"""Driving the app with Streamlit's AppTest."""

import html
import json
import re
from functools import cache

from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest, local_script_runner

from cbm_core.cases.links import to_query
from cbm_core.ui import APP_FOLDER, ROUTER

PAGES = sorted(path.stem for path in (APP_FOLDER / "pages").glob("*.py"))

# AppTest would scan every installed package for each user, and poll a run each millisecond.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)
_poll = local_script_runner.require_widgets_deltas


def _wait_for_the_run(runner, timeout):
    runner._script_thread.join(timeout)
    _poll(runner, 1)


local_script_runner.require_widgets_deltas = _wait_for_the_run


class Dashboard:
    def __init__(self, case=None, query=None):
        self.held = {}  # AppTest forgets what is open from one run to the next.
        self.app = AppTest.from_file(ROUTER, default_timeout=300)
        self.app.query_params.update(query or (to_query(case) if case else {}))
        self.run()

    def run(self):
        for key, value in self.held.items():
            self.app.session_state[key] = value
        self.app.run()
        assert not self.app.exception
        return self

    def go(self, page):
        self.app.switch_page(str(APP_FOLDER / "pages" / f"{page}.py"))
        return self.run()

    def tab(self, key, label):
        self.held[key] = label
        return self.run()

    def open_the_sidebar(self):
        self.held |= {f"section.{section.label}": True for section in self.app.sidebar.expander}
        return self.run()

    def widget(self, kind, label):
        def matching():
            return [item for item in self.app.get(kind) if plain(item.label).startswith(label)]

        return (matching() or (self.open_the_sidebar() and matching()))[0]

    def number(self, label):
        return _number(self.widget("text_input", label))

    @property
    def numbers(self):
        """Of every box on the page itself, but for the machine's name."""
        return {_number(box) for box in self.app.main.text_input if box.label != "Name"}

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.run()

    def type(self, label, value):
        return self.set("text_input", label, "" if value is None else str(value))

    def click(self, label):
        self.widget("button", label).click()
        return self.run()

    def use_fit(self):
        return self.click("Use this fit").go("describe")

    def find_policy(self):
        self.click("Find the best policy")
        return self if self.session.choices["asked_for_advice"] else self.go("optimise")

    def give_costs(self, inspection=20.0, change=1000.0, breakdown=10000.0):
        """The open questions of Describe your machine, for one that stops."""
        for label, name in (("Time unit", "hour"), ("Wear unit", "mm"), ("Currency", "€")):
            if self.widget("selectbox", label).value is None:
                self.widget("selectbox", label).set_value(name)
        self.widget("segmented_control", "What happens").set_value(True)
        self.widget("text_input", "Inspection cost").set_value(str(inspection))
        self.widget("text_input", "Planned change cost").set_value(str(change))
        return self.type("Breakdown cost", breakdown).find_policy()

    def upload(self, name, content):
        self.app.file_uploader[0].set_value((name, content, "application/octet-stream"))
        return self.run()

    @property
    def session(self):
        return self.app.session_state["session"]

    @property
    def case(self):
        return self.session.tab.case

    @property
    def machine(self):
        return self.session.tab.machine

    @property
    def shelf(self):
        return self.session.tab.shelf

    @property
    def titles(self):
        return sorted(one.title for one in self.shelf.machines.values())

    def reloaded(self, page="optimise"):
        """A new session at this address, as the same tab."""
        again = Dashboard(query=dict(self.app.query_params))
        again.session.tab.resume(self.session.tab.id, was_reloaded=True)
        return again.go(page)

    def manage(self, button=None):
        def held_open():
            self.app.session_state[f"manage.{self.machine.id}"] = True
            return self

        return held_open().run() and (held_open().click(button) if button else held_open())

    def add_readings(self, content):
        return self.offer_a_file(content).click("Add them")

    def record(self, kind, *units, **typed):
        if units:
            self.set("multiselect", "Record a job on", list(units))
        for label, value in typed.items():
            self.widget("text_input", label).set_value(str(value))
        return self.click(kind)

    @property
    def jobs(self):
        return self.app.main.dataframe[0].value

    def offer_a_file(self, content):
        held = self.app.session_state
        held[key := f"add.{held['more.uploads'] if 'more.uploads' in held else 0}"] = True  # noqa: SIM401
        self.run().app.file_uploader[0].set_value(("more.csv", content, "text/csv"))
        held[key] = True
        return self.run()

    @property
    def headline(self):
        return plain(self.app.title[0].value)

    @property
    def errors(self):
        return " ".join(plain(error.value) for error in self.app.error)

    @property
    def figures(self):
        return [json.loads(chart.proto.spec) for chart in self.app.get("plotly_chart")]

    @property
    def text(self):
        kinds = (
            "title",
            "header",
            "subheader",
            "markdown",
            "caption",
            "info",
            "warning",
            "error",
        )
        parts = [plain(item.value) for kind in kinds for item in self.app.main.get(kind)]
        bodies = (item.proto.body for item in self.app.main.get("html"))
        summary = [plain(html.unescape(self._summary))]
        return "\n".join([*parts, *summary, *(body for body in bodies if "<table>" in body)])

    @property
    def _summary(self):
        bodies = (item.proto.body for item in self.app.main.get("html"))
        return next((body for body in bodies if 'class="summary"' in body), "")

    @property
    def key_figures(self):
        """Each with what it was before a what-if."""
        found = re.findall(
            "<dt>(.*?)</dt><dd.*?>(.*?)</dd>(?:<small>(.*?)</small>)?", self._summary
        )
        return {plain(name): (plain(value), plain(was)) for name, value, was in found}


def _number(box):
    return float(box.value) if box.value else None


def plain(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "").replace("\u00a0", " ")
