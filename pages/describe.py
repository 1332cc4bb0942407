from cbm_core.ui import questions

questions.ask()
