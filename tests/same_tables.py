"""Fails unless two folders of results have the same tables: python tests/same_tables.py ONE OTHER"""

import sys
from pathlib import Path

import pandas as pd

one, other = map(Path, sys.argv[1:])
names = sorted(file.name for file in one.glob("*.csv"))
assert "summary.csv" in names and names == sorted(file.name for file in other.glob("*.csv"))
for name in names:
    tables = [pd.read_csv(folder / name).drop(columns="source", errors="ignore") for folder in (one, other)]
    pd.testing.assert_frame_equal(*tables, rtol=1e-5, atol=1e-6, obj=name)
print(f"The {len(names)} tables are the same.")
