"""The notify stage: a run's messages, the outbox that they wait in, and the heartbeat."""
