"""From a fitted mixture to causes that hold at a new site. docs/causes.md gives the method."""
