"""Settings, table schemas, file readers and expectation suites."""
