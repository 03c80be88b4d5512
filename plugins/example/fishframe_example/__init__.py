"""An example plugin for fishframe."""

from fishframe.interfaces import Component, hookimpl
from fishframe_example.close_kin import CloseKin
from fishframe_example.ensemble import Ensemble
from fishframe_example.hyperbolic_secant import HyperbolicSecant
from fishframe_example.other_mortality import OtherMortality
from fishframe_example.selectivity import Flat, Rising
from fishframe_example.siler import Siler
from fishframe_example.temperature import Temperature
from fishframe_example.tuned_vpa import TunedVpa

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [
        Ensemble,
        HyperbolicSecant,
        Siler,
        TunedVpa,
        Flat,
        Rising,
        OtherMortality,
        CloseKin,
        Temperature,
    ]
