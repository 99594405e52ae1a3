"""The stochastic model of Weidlich and Haag: people move one at a time, by chance."""
