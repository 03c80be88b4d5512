"""The figures of any result, and those of the datasets that fishframe has released."""
