"""For the estimators that follow a cohort as a chain, under any noise."""
