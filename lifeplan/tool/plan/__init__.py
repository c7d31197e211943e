"""The engineer's planning questions: the searches for a test, their words and the protocol."""
