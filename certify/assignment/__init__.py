"""Value assignment: from any analysis's quantities to certified values (ISO Guide 35)."""
