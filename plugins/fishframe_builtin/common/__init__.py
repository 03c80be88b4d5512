"""What several built-in plugins share. They import this package, and never each other."""
