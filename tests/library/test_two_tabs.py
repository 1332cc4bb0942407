"""Random work from two tabs on one store, held against a plain account of what was done."""

from dataclasses import replace
from itertools import count

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from cbm_core import InputError
from cbm_core.cases.answers import LABELS
from cbm_core.cases.editing import answered
from cbm_core.cases.examples import FAN
from cbm_core.cases.importing import machine_of
from cbm_core.cases.links import from_query
from cbm_core.cases.machine import Machine
from cbm_core.inputs.numbers import in_full
from cbm_core.library.dataset import Dataset
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.library.tab import Tab
from cbm_core.library.work_files import open_work, work_file

COSTS = ("inspection_cost", "preventive_cost", "corrective_cost")
TABS, PLACES = st.sampled_from([0, 1]), st.integers(0, 9)


def facts(machine):
    found = {name: machine.answers.get(name) for name in COSTS}
    return found | {"log": machine.log and machine.log.name, "in_bin": machine.in_bin}


class TwoTabs(RuleBasedStateMachine):
    """Every value that is entered is new, so it can be traced to its machine and its tab."""

    @initialize()
    def start(self):
        self.store, self.numbers = Store(None), count(101)
        self.tabs = [Tab(Shelf(self.store, "me")) for _ in range(2)]
        self.expected, self.entered_for, self.files = {}, {}, []
        self.done, self.undone = ([[], []] for _ in range(2))  # For each tab: (before, after).
        self.tried = [{}, {}]
        for name in "AB":
            machine = machine_of(replace(FAN, name=name, origins={}))
            Shelf(self.store, "me").save([machine])
            self.expected[machine.id] = facts(machine)
        for tab in self.tabs:
            tab.refresh()
            tab.open(machine)

    def note(self, who, changes):
        """By machine and fact. A change to the value that is held is none."""
        after = {at: new for at, new in changes.items() if self.expected[at[0]][at[1]] != new}
        if after:
            self.done[who].append(({at: self.expected[at[0]][at[1]] for at in after}, after))
            touched = {key for key, _ in after}
            self.undone[who] = [s for s in self.undone[who] if not touched & {k for k, _ in s[0]}]
            self.set(after)

    def set(self, changes):
        for (key, name), value in changes.items():
            self.expected[key][name] = value

    def on_the_shelf(self, who):
        return self.tabs[who].kept.id in self.expected

    @rule(who=TABS, name=st.sampled_from(COSTS))
    def edit(self, who, name):
        """Without looking first, as a user does whose page is out of date."""
        tab, value = self.tabs[who], float(next(self.numbers))
        key, is_tried = tab.kept.id, tab.what_if is not None
        if not (self.on_the_shelf(who) or tab.kept.is_blank):
            return
        self.entered_for[value] = key
        tab.edit(lambda machine: answered(machine, name, value))
        if is_tried:
            self.tried[who][key, name] = value
        else:
            self.expected.setdefault(key, facts(Machine()))
            self.note(who, {(key, name): value})

    @rule(name=st.sampled_from(COSTS), loser=TABS)
    def both_set_one_input(self, name, loser):
        first, second = self.tabs[loser], self.tabs[1 - loser]
        if first.what_if is None and second.what_if is None and self.on_the_shelf(loser):
            self.edit(loser, name)
            if first.kept.id == second.kept.id and not self.expected[first.kept.id]["in_bin"]:
                lost, first.told = in_full(first.machine.answers[name]), []
                self.edit(1 - loser, name)
                first.refresh()
                won = in_full(first.machine.answers[name])
                assert f"{LABELS[name]} from {lost} to {won}" in first.told[0]

    @rule(who=TABS)
    def add_readings(self, who):
        if self.on_the_shelf(who):
            tab, name = self.tabs[who], f"{next(self.numbers)}.csv"
            key, dataset = tab.kept.id, Dataset(name, name.encode())
            tab.shelf.files[dataset.identity], self.entered_for[name] = dataset.content, key
            tab.edit(lambda machine: replace(machine, log=dataset.log()))
            self.note(who, {(key, "log"): name})

    @rule(who=TABS, back=st.booleans())
    def step(self, who, back):
        tab = self.tabs[who]
        source, target = (self.done[who], self.undone[who])[:: 1 if back else -1]
        own = [step for step in source if any(key == tab.kept.id for key, _ in step[0])]
        assert tab.can_step(back) == (bool(own) and tab.what_if is None)
        if not tab.can_step(back):
            return
        source[:] = [step for step in source if step is not own[-1]]
        wanted, found = own[-1][:: 1 if back else -1]
        is_untouched = all(self.expected[key][name] == was for (key, name), was in found.items())
        try:
            tab.step(back)
        except InputError as refusal:
            assert not is_untouched
            assert "another tab" in str(refusal)
        else:
            assert is_untouched
            self.set(wanted)
            target.append(own[-1])

    @rule(who=TABS)
    def begin_a_what_if(self, who):
        if self.on_the_shelf(who) and self.tabs[who].machine.is_described:
            self.tabs[who].begin_what_if()

    @rule(who=TABS, keep_it=st.booleans())
    def end_the_what_if(self, who, keep_it):
        tried, self.tried[who] = self.tried[who], {}
        self.tabs[who].end_what_if(keep_it)
        self.note(who, tried if keep_it else {})

    @rule(who=TABS, place=PLACES)
    def switch(self, who, place):
        listed = [*self.tabs[who].shelf.machines.values(), Machine()]
        self.tabs[who].open(listed[place % len(listed)])

    @rule(who=TABS)
    def double_click_delete(self, who):
        tab, key = self.tabs[who], self.tabs[who].kept.id
        if self.on_the_shelf(who):
            tab.delete(key)
            tab.delete(key)
            self.note(who, {(key, "in_bin"): True})

    @rule(who=TABS)
    def bring_back(self, who):
        if deleted := self.tabs[who].shelf.bin:
            self.tabs[who].bring_back(deleted[0].id)
            self.note(who, {(deleted[0].id, "in_bin"): False})

    @rule()
    def save_a_work_file(self):
        shelf = Shelf(self.store, "me")
        if machines := [*shelf.machines.values()]:
            self.files.append(work_file(machines, shelf.content))

    @rule(who=TABS, place=PLACES)
    def open_a_work_file_twice(self, who, place):
        if self.files:
            work = open_work(self.files[place % len(self.files)])
            for _ in range(2):
                self.tabs[who].take_in(work)
            # A machine that has no readings in the file keeps those that it has.
            given = {(m.id, n): v for m in work.machines for n, v in facts(m).items()}
            self.note(who, {at: v for at, v in given.items() if at[1] != "log" or v})

    @rule(who=TABS)
    def reload(self, who):
        old = self.tabs[who]
        shown, address = old.machine, old.address()
        tab = self.tabs[who] = Tab(Shelf(self.store, "me"))
        tab.open_link(from_query({name: [text] for name, text in address.items()}))
        tab.resume(old.id)
        self.tried[who] = {}
        if shown.id in self.expected and not self.expected[shown.id]["in_bin"]:
            assert tab.kept.id == shown.id
            if shown.is_described:  # Whatever was on screen is, though the machine has moved on.
                assert tab.machine.answers == shown.answers
                kept = self.expected[shown.id]
                self.tried[who] = {
                    (shown.id, n): shown.answers[n] for n in COSTS if shown.answers[n] != kept[n]
                }
                assert bool(tab.what_if) == bool(self.tried[who])

    @rule(who=TABS)
    def look(self, who):
        (tab := self.tabs[who]).refresh()
        if self.on_the_shelf(who):
            assert facts(tab.kept) == self.expected[tab.kept.id]

    @invariant()
    def no_edit_is_lost_and_no_machine_doubled(self):
        shelf = Shelf(self.store, "me")
        assert {key: facts(machine) for key, machine in shelf.held.items()} == self.expected
        assert len({machine.name for machine in shelf.machines.values()}) == len(shelf.machines)
        assert all(
            shelf.content(m.log.file) == m.log.name.encode() for m in shelf.held.values() if m.log
        )

    @invariant()
    def a_what_if_is_on_screen_until_its_end_is_told_of(self):
        for who, tab in enumerate(self.tabs):
            if self.tried[who] and tab.what_if is None:
                assert any("was not kept" in message for message in tab.told)
                self.tried[who] = {}
            assert all(tab.machine.answers[n] == v for (_, n), v in self.tried[who].items())
            tab.told.clear()

    @invariant()
    def no_value_reaches_another_machine(self):
        shown = [tab.machine for tab in self.tabs if tab.is_on_the_shelf or tab.kept.is_blank]
        for machine in (*shown, *Shelf(self.store, "me").held.values()):
            values = facts(machine).values()
            assert {self.entered_for.get(value, machine.id) for value in values} == {machine.id}


TestTwoTabs = TwoTabs.TestCase
TestTwoTabs.settings = settings(
    max_examples=40,
    stateful_step_count=50,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
