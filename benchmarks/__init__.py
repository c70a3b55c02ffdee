"""`make bench`: dropsat beside its baselines, as ratios within one run."""
