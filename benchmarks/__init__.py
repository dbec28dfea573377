"""`make bench`: speed as ratios within one run. It rewrites docs/performance.md."""
