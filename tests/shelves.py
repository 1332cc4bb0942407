"""Tabs with machines, for tests of the store."""

from dataclasses import replace

from cbm_core.cases.examples import PUMP
from cbm_core.cases.importing import machine_of
from cbm_core.library.dataset import Dataset
from cbm_core.library.shelf import Shelf
from cbm_core.library.tab import Tab


def tab_with(store, browser, *names):
    tab = Tab(Shelf(store, browser))
    for name in names:
        log = Dataset("log.csv", f"unit,days,wear\n{name},0,0\n".encode())
        tab.shelf.files[log.identity] = log.content
        tab.add(replace(machine_of(replace(PUMP, name=name)), log=log.log()))
    return tab


def names(store, browser):
    shelf = Shelf(store, browser)
    assert all(shelf.content(one.log.file) for one in shelf.machines.values())
    return sorted(one.name for one in shelf.machines.values())
