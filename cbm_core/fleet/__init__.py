"""The units in a log: their dated plan, their workload, and a replay of their history."""
