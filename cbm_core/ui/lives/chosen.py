"""The choices on the open machine's orders or lives. To update them is to edit the machine."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError
from cbm_core.library.life_data import LifeData
from cbm_core.library.logs import with_life_choices
from cbm_core.ui import state


class Chosen:
    def __init__(self, data: LifeData) -> None:
        self._log, self._edit = data.log, state.editing()

    def get(self, name: str, default: Any = None, /) -> Any:
        return self._log.choices.get(name, default)

    def update(self, changes: Mapping[str, Any], /) -> None:
        """Marks are added to those that are held, with any of another tab's."""

        def editor(machine: Machine) -> Machine:
            if (log := machine.orders) is None or log.file != self._log.file:
                raise InputError("The file was changed meanwhile, so that was not done.")
            merged = {
                n: {**log.choices.get(n, {}), **v} if isinstance(v, dict) else v
                for n, v in changes.items()
            }
            log = with_life_choices(log, merged)
            # On another clock, the fit that was taken says nothing of these ages.
            return replace(
                machine,
                orders=replace(log, in_use=log.in_use and not {"meter", "age"} & {*changes}),
            )

        self._edit(editor)
