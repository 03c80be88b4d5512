import pytest

import fishframe as ff
from fishframe import registry
from fishframe.interfaces import HarvestRule
from tests.support import install_plugin

RULE = """
class Rule(HarvestRule):
    name = "{name}"
    def fishing_mortality(self, spawning_biomass):
        return 0.1
COMPONENTS = [Rule]
"""


def test_an_installed_plugin_is_found_with_its_package(site):
    install_plugin(site, "my-rules", RULE.format(name="flat"), version="2.3")
    origin = registry.origin(registry.create("harvest-rule", "flat"))
    assert (origin.package, origin.version) == ("my-rules", "2.3")


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_library", "no_such_library"),
        ("raise SystemExit(3)", "SystemExit"),
        ("COMPONENTS = [dict]", "not a subclass"),
        ("class A(Noise):\n    name = 'a'\nCOMPONENTS = [A]", "must define log_density"),
        ("FISHFRAME_API = 99\nCOMPONENTS = []", "API version 99"),
        ("@hookimpl\ndef fishframe_component(): ...\nCOMPONENTS = []", "unknown hook"),
        (RULE.format(name="two words"), "needs a `name`"),
    ],
)
def test_a_broken_plugin_is_reported_and_the_rest_load(site, source, reason):
    install_plugin(site, "a-broken", source)
    install_plugin(site, "z-sound", RULE.format(name="flat"))
    with pytest.warns(UserWarning, match="a-broken failed to load"):
        assert reason in registry.catalogue().failures["a-broken"]
    assert registry.create("harvest-rule", "flat").name == "flat"
    with pytest.raises(ff.ConfigError, match="not loaded: a-broken"):
        registry.create("noise", "a")


def test_a_name_offered_twice_is_an_error_only_when_asked_for(site):
    install_plugin(site, "rival", RULE.format(name="hockey-stick"))
    assert registry.create("noise", "laplace").name == "laplace"
    with pytest.raises(ff.PluginError, match="both fishframe and rival"):
        registry.create("harvest-rule", "hockey-stick")


def test_a_plugin_can_be_left_out(site, monkeypatch):
    install_plugin(site, "rival-rules", RULE.format(name="hockey-stick"))
    monkeypatch.setenv("FISHFRAME_DISABLE_PLUGINS", "other, Rival_Rules")
    assert {entry.package for entry in registry.entries("harvest-rule")} == {"fishframe"}
    assert registry.catalogue().disabled == ["rival-rules"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("laplase", "Did you mean 'laplace'.*gaussian"),
        ({"use": "laplace", "fixx": {}}, "unknown key 'fixx'. Did you mean 'fix'"),
        ({"use": "laplace", "fix": {"scale": "big"}}, "fix.scale: .*'big'"),
        ({"fix": {}}, "under `use`"),
        (3, "names no noise"),
    ],
)
def test_a_bad_choice_is_explained(choice, message):
    with pytest.raises(ff.ConfigError, match=message):
        registry.create("noise", choice)


def test_registering_a_name_again_replaces_it(site):
    for rate in (0.1, 0.2):

        @ff.register
        class Flat(HarvestRule):
            name = "flat"
            level: float = rate

            def fishing_mortality(self, spawning_biomass):
                return self.level

    assert registry.create("harvest-rule", "flat").level == 0.2
