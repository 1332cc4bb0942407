"""Charts and tables of any topic: how they are described, and drawn for the screen."""
