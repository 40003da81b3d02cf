"""Brazil's official lists, which are too large to read whole and are digested as they stream by."""
