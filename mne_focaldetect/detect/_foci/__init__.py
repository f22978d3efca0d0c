"""From discharges to groups, their averages and their sources."""
