"""The adaptive split: one period's least peak load when each demand may have a split of its own."""
