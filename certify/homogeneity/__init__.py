"""The uncertainty from differences between the units of a batch (ISO Guide 35)."""
