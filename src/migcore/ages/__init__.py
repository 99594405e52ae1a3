"""The multiregional life table, and the linear model by age and region."""
