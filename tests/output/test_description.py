"""A model in words."""

from fishframe.output.description import describe_model


def test_a_process_of_natural_mortality_takes_the_place_of_the_form():
    model = {"natural_mortality": {"use": "given"}}
    assert describe_model(model) == "natural mortality 'given'"
    model["biology"] = {"natural_mortality": {"use": "smooth"}}
    assert describe_model(model) == "natural mortality 'smooth'"
