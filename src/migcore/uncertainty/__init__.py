"""Sampling error: answers over the tables that a survey could as well have found."""
