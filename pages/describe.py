from cbm_core.ui import questions, show

show.heading("Describe your machine")
questions.ask()
