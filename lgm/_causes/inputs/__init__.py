"""What a mixture is given: answers, labels, a table, sites, strata and a survey's design."""
