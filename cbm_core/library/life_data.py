"""A machine's work orders, or its table of lives, and the latest result of each stage."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from datetime import date

import pandas as pd

from cbm_core.cases.events import Event
from cbm_core.cases.machine import Added, Log, digest_of
from cbm_core.errors import InputError, quoted, refusing_cleanly
from cbm_core.history.next_file import spelt_as_held
from cbm_core.library.logs import life_choices, with_life_choices
from cbm_core.library.remembering import Latest, remembered
from cbm_core.lives.choices import LifeChoices
from cbm_core.lives.fit import LifeFit, fit_lives
from cbm_core.lives.order_columns import order_columns
from cbm_core.lives.orders import later_orders_in, lives_in_orders, orders_in, with_later
from cbm_core.lives.reader import NO_SENSE, table_of_lives
from cbm_core.lives.result import Lives
from cbm_core.lives.tables import life_columns, lives_in_table
from cbm_core.readings.columns.dates import day_comes_first
from cbm_core.readings.columns.table import Table
from cbm_core.readings.kinds import LIVES


@dataclass
class LifeData:
    log: Log
    fetch: Callable[[str], bytes]
    events: tuple[Event, ...] = ()
    latest: Latest = field(default_factory=dict)

    def table(self, file: str = "") -> Table:
        file = file or self.log.file
        return remembered(
            self.latest, f"table {file}", file, lambda: table_of_lives(self.fetch(file))
        )

    @property
    def holds_orders(self) -> bool:
        return self.log.choices.get("kind") != LIVES

    @refusing_cleanly(NO_SENSE)
    def choices(self) -> LifeChoices:
        """With a suggestion for each column that the user has not chosen."""
        given, table = life_choices(self.log.choices), self.table()
        suggest = order_columns if self.holds_orders else life_columns
        return remembered(self.latest, "choices", (table, given), lambda: suggest(table, given))

    @refusing_cleanly(NO_SENSE)
    def orders(self) -> pd.DataFrame:
        """Each file is read on its own, by the columns of the first."""
        choices = replace(self.choices(), marks={}, done={}, parts=())

        def work() -> pd.DataFrame:
            held = orders_in(self.table(), choices)
            is_day_first = (
                day_comes_first(self.table().column(choices.date).distinct[1])
                if choices.date
                else None
            )
            for one in self.log.added:
                try:
                    held = with_later(
                        held, later_orders_in(self.table(one.file), choices, is_day_first)
                    )
                except InputError as problem:
                    raise InputError(f"In {quoted(one.name)}: {problem}") from None
            return held

        return remembered(self.latest, "orders", (self.log.sources, choices), work)

    @refusing_cleanly(NO_SENSE)
    def lives(self) -> Lives:
        choices = self.choices()

        def work() -> Lives:
            if self.holds_orders:
                return lives_in_orders(self.orders(), choices, self.events)
            return lives_in_table(self.table(), choices)

        return remembered(
            self.latest, "lives", (self.log.sources, choices, self.events, date.today()), work
        )

    def fit(self) -> LifeFit:
        lives, shape = self.lives(), self.log.choices.get("shape")
        return remembered(self.latest, "fit", (lives, shape), lambda: fit_lives(lives, shape))

    def jobs_on(self, assets: Iterable[str]) -> pd.DataFrame | None:
        """With the units named as the readings have them."""
        if (jobs := self.lives().jobs) is None:
            return None
        return jobs.assign(
            unit=jobs["unit"].map(spelt_as_held(list(jobs["unit"].unique()), list(assets)))
        )

    def confirmed(self) -> Log:
        """With every suggestion written out, so that none is guessed at again."""
        return replace(with_life_choices(self.log, asdict(self.lives().choices)), in_use=True)

    def with_file(self, name: str, content: bytes) -> "LifeData":
        one = Added(name, digest_of(content), date.today().isoformat())
        log = replace(self.log, added=(*self.log.added, one))
        return LifeData(
            log,
            lambda file: content if file == one.file else self.fetch(file),
            self.events,
            dict(self.latest),
        )
