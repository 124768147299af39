"""How far the results can be trusted: the checks that raise doubts, and the verdict."""
