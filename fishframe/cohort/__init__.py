"""The cohort model: mortality identified from surveys and catches, and a chain for each cohort."""
