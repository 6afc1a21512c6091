"""The smallest whole analysis: a density from repeated readings. Copy it to start a new one."""
