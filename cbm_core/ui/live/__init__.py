"""The Optimise page while a slider is dragged: the browser asks a route for each new board."""
