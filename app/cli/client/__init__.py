"""The commands for users: upload, train, models and predict on a server, and fit without one."""
