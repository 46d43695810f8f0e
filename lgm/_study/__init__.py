"""Deaths that were read from files, with their labels, sites, strata and rules."""
