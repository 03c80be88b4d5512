"""The model and the procedures that the tests of evaluation share."""

MODELS = {"base": {"estimator": "state-space"}}


def constant(f):
    return {"use": "hockey-stick", "limit": 0, "trigger": 1e-6, "f_target": f}


def under(model, rule=None, **keys):
    return {"procedures": {"only": {"model": model, "rule": rule or constant(0.25), **keys}}}
