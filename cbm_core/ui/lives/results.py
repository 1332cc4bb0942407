"""The Weibull fit, the costs that the orders give, and taking them."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from cbm_core.advice.choice import advice_for
from cbm_core.cases.machine import Log, Machine
from cbm_core.errors import InputError, for_screen
from cbm_core.inputs.units import Units
from cbm_core.library.life_data import LifeData
from cbm_core.library.logs import with_life_choices
from cbm_core.library.refitting import name_for, with_costs_of, with_lives
from cbm_core.library.tab import Editor
from cbm_core.lives.fit import LifeFit, NoFailureError
from cbm_core.lives.result import Lives
from cbm_core.report.evidence import life_account as account
from cbm_core.report.evidence.life_charts import timeline, weibull_plot
from cbm_core.report.policy.sentences import headline
from cbm_core.ui import page_file, show, state
from cbm_core.ui.lives.chosen import Chosen
from cbm_core.ui.widgets import choice, number_box, row, stored


def draw(data: LifeData, lives: Lives) -> None:
    machine, source, fit = state.tab().machine, name_for(data.log.name), None
    units = Units(lives.time_unit or machine.answers.get("time_unit", Units.time))
    try:
        show.heading(account.finding(fit := data.fit()), 3)
        show.caveats(fit.warnings)
    except NoFailureError as proof:
        show.heading("Nothing has failed yet", 3)
        show.sentence(for_screen(proof))
    except InputError as problem:
        show.error(str(problem))
    if not (fit and fit.wears_out) or fit.given_shape:
        tip = (
            "Known from like parts: 1 is at random, about 1.5 for bearings, and 3 or more for "
            "steady wear."
        )
        stored(
            number_box,
            "Weibull shape, if you know it",
            Chosen(data),
            "shape",
            clearable=True,
            placeholder="optional",
            help=tip,
            width=260,
        )
    if fit or machine.is_fitted:
        _offer(data, lives, fit, units)
    if fit:
        # A column for each failure mode needs the page's whole width.
        left, right = (
            (st.container(), st.container()) if fit.modes else st.columns([6, 5], gap="medium")
        )
        with left:
            show.chart(weibull_plot(fit, units), source, "weibull", 350)
        with right:
            show.table(account.fit_table(fit, units))
            show.aside(account.ABOUT)
    if chart := timeline(lives):
        show.chart(chart, source, "timeline", 110 + 17 * len(chart.y.marks))


def _offer(data: LifeData, lives: Lives, fit: LifeFit | None, units: Units) -> None:
    machine, costs, lost = state.tab().machine, account.costs_table(lives), None
    if len(costs):
        show.table(costs, key="side-by-side")
    show.sentence(account.practice(lives, units))
    has_figures = bool(len(costs) or (lives.practice and not machine.is_fitted))
    taken = with_lives(machine, data)
    is_taken = (
        data.log.in_use and taken.answers == machine.answers and taken.orders == machine.orders
    )
    with row():
        if lives.means("hours"):
            tip = "It adds the lost production to each job's cost. Left empty, none is counted."
            held = machine.answers.get("lost_an_hour") or None
            lost = choice(
                number_box,
                "An hour's stop loses",
                "lost_an_hour.offered",
                held,
                clearable=True,
                placeholder="optional",
                help=tip,
                width=190,
            )
        what = (
            "these orders"
            if machine.is_fitted
            else "the new fit"
            if data.log.in_use
            else "this fit"
        )
        has_its_figures = with_costs_of(taken, lives, lost).answers == taken.answers
        if has_figures and not (is_taken and has_its_figures):
            label = (
                "Take these costs"
                if is_taken
                else f"Use {what}, with {'these costs' if len(costs) else 'this practice'}"
            )
            if st.button(label, type="secondary" if is_taken else "primary"):
                _take(data, lambda held: with_costs_of(with_lives(held, data), lives, lost))
        if not is_taken and st.button(
            f"Use {what}{' alone' if has_figures else ''}",
            type="secondary" if has_figures else "primary",
        ):
            _take(data, lambda held: with_lives(held, data))
        if (
            data.log.in_use
            and data.holds_orders
            and (lives.choices.part or lives.choices.description)
        ):
            st.button(
                "Start a machine for another part",
                type="tertiary",
                on_click=state.act,
                args=(_for_another_part, data.log),
            )
    if is_taken and machine.is_described:
        with suppress(InputError):
            show.heading(headline(advice_for(state.case())), 3)


def _take(data: LifeData, how: Editor) -> None:
    def editor(machine: Machine) -> Machine:
        if machine.orders != data.log:
            raise InputError("The file was changed meanwhile, so the fit was not taken.")
        taken, parts = how(machine), data.choices().parts
        is_unnamed = (
            parts and machine.name.startswith(name_for(data.log.name)) and not data.log.in_use
        )
        return replace(taken, name=name_for(f"{', '.join(parts)}.")) if is_unnamed else taken

    state.editing(is_a_fact=True)(editor)
    st.switch_page(page_file("optimise" if state.tab().machine.is_described else "describe"))


def _for_another_part(log: Log) -> None:
    """With the same files, columns and codes."""
    fresh = replace(with_life_choices(log, {"parts": None, "shape": None}), in_use=False)
    if (tab := state.tab()).kept.orders == log:  # A second click finds the new one open.
        tab.add(Machine(name=name_for(log.name), orders=fresh))
