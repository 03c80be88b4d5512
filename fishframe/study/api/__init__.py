"""The functions that a user calls: to assess, diagnose, advise, evaluate, import and simulate."""
