"""Molar mass averages by size-exclusion chromatography (ASTM D5296): the section [sec]."""
