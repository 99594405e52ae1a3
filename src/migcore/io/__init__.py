"""Reading and writing. Reading has three stages: ``cells``, ``layouts`` and ``assembly``."""
