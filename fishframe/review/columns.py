"""The columns of the comparison of models."""

SCORES = ("mohns_rho", "mohns_rho_fishing", "mase")
"""Those that a diagnostic fills."""
COLUMNS = (
    *("model", "status", "group", "negative_log_likelihood", "n_parameters", "n_observations"),
    *("aic", "delta_aic", "akaike_weight", "converged", "last_year"),
    *("stock_measure", "stock", "stock_lower", "stock_upper", "mean_fishing_mortality"),
    *(*SCORES, "n_warnings", "note", "n_alarms"),
)
"""Those of every comparison. The other scores of diagnostics follow them."""
