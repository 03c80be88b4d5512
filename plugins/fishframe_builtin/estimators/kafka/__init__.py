"""Cohort analysis with a Kalman filter (KAFKA), after Mikheyev (2016).

A backward cohort analysis turns the catch at age into numbers at age. A scalar Kalman filter
then corrects their total with any number of indices, and the ages are scaled to that total.
"""

from fishframe_builtin.estimators.kafka.estimator import Kafka

__all__ = ["Kafka"]
