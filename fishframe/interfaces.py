"""All that a plugin needs: a base class for each kind of component, and their tools."""

from fishframe.cohort.chain import Chain, Posterior
from fishframe.cohort.estimator import CohortEstimator
from fishframe.fitting.fit import Fit
from fishframe.fitting.parameter_set import ParameterSet
from fishframe.fitting.search import fit_parameters
from fishframe.kinds.cells import Cells
from fishframe.kinds.component import Component
from fishframe.kinds.distribution import Distribution
from fishframe.kinds.estimator import Estimator, Model
from fishframe.kinds.harvest_rule import HarvestRule
from fishframe.kinds.mortality import FishingMortality, Mortality, NaturalMortality
from fishframe.kinds.noise import Noise
from fishframe.kinds.optimiser import Optimiser
from fishframe.kinds.parameter import Parameter, Values
from fishframe.kinds.problem import LocalModel, Problem, Solution
from fishframe.kinds.reader import Input, Reader, Table
from fishframe.kinds.simulator import Simulator
from fishframe.numerics.arrays import Array
from fishframe.numerics.dynamics import grow_older, share_caught
from fishframe.numerics.kernel import kernel
from fishframe.numerics.seeds import derive_seed
from fishframe.parallel.processes import ProcessPool
from fishframe.parallel.threads import available_cores, thread_map
from fishframe.registry.hook import API_VERSION, hookimpl
from fishframe.results.building import Series, build_result, interval, variable
from fishframe.results.totals import PROBABILITIES, last_year, mean_f_weights, total_weights
from fishframe.text import spans

__all__ = [
    "API_VERSION",
    "PROBABILITIES",
    "Array",
    "Cells",
    "Chain",
    "CohortEstimator",
    "Component",
    "Distribution",
    "Estimator",
    "FishingMortality",
    "Fit",
    "HarvestRule",
    "Input",
    "LocalModel",
    "Model",
    "Mortality",
    "NaturalMortality",
    "Noise",
    "Optimiser",
    "Parameter",
    "ParameterSet",
    "Posterior",
    "Problem",
    "ProcessPool",
    "Reader",
    "Series",
    "Simulator",
    "Solution",
    "Table",
    "Values",
    "available_cores",
    "build_result",
    "derive_seed",
    "fit_parameters",
    "grow_older",
    "hookimpl",
    "interval",
    "kernel",
    "last_year",
    "mean_f_weights",
    "share_caught",
    "spans",
    "thread_map",
    "total_weights",
    "variable",
]
