"""The notify stage: the messages of a run, and the outbox that they wait in."""
