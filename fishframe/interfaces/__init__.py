"""All that a plugin needs: a base class for each kind of component, and their tools."""

from fishframe.interfaces.cells import Cells
from fishframe.interfaces.chain import Chain, Posterior
from fishframe.interfaces.cohort_estimator import CohortEstimator
from fishframe.interfaces.component import Component
from fishframe.interfaces.distribution import Distribution
from fishframe.interfaces.estimator import Estimator
from fishframe.interfaces.fit import Fit
from fishframe.interfaces.harvest_rule import HarvestRule
from fishframe.interfaces.hook import API_VERSION, hookimpl
from fishframe.interfaces.model import Model
from fishframe.interfaces.mortality import FishingMortality, Mortality, NaturalMortality
from fishframe.interfaces.noise import Noise
from fishframe.interfaces.optimiser import Optimiser
from fishframe.interfaces.parameter import Parameter, Values
from fishframe.interfaces.parameter_set import ParameterSet
from fishframe.interfaces.problem import LocalModel, Problem, Solution
from fishframe.interfaces.reader import Input, Reader, Table
from fishframe.interfaces.result import Series, build_result, interval, variable
from fishframe.interfaces.search import fit_parameters
from fishframe.interfaces.simulator import Simulator
from fishframe.interfaces.totals import PROBABILITIES, last_year, mean_f_weights, total_weights
from fishframe.numerics.arrays import Array
from fishframe.numerics.dynamics import grow_older, share_caught
from fishframe.numerics.kernel import kernel
from fishframe.numerics.seeds import derive_seed
from fishframe.parallel.processes import ProcessPool
from fishframe.parallel.threads import available_cores, thread_map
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
