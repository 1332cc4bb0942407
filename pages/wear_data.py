from cbm_core.ui import show, state
from cbm_core.ui.wear_data import adding, evidence, reading, results, source

show.heading("From inspection readings to a policy")
if (dataset := state.session().dataset) is None:
    source.ask_for_readings()
else:
    source.name_and_remove(dataset)
    adding.say_what_is_new()
    if reading.read(dataset, settled=evidence.is_taken()):
        results.draw(dataset)
