"""A project's settings, and the expectation suites that its data must meet."""
