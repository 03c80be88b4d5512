"""The kinds of component, one abstract class to a file, and what their methods are given."""
