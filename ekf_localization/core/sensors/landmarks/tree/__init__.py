"""The interpretation tree (Grimson; Arras et al. 2003): a search among points and walls."""
