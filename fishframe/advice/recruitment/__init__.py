"""Future recruits: from past year classes, or from curves that are fitted to them."""
