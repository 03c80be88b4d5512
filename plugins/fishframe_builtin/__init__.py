"""The components that ship with fishframe. They use only what any plugin may."""
