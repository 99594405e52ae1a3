"""The projection that offices run: two sexes, single ages, and migration from abroad."""
