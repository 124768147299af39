"""From measures to group comparisons and p values."""
