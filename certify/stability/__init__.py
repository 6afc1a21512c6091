"""The uncertainty from storage and transport, and later monitoring (ISO Guide 35)."""
