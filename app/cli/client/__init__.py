"""The commands for users. Each works with a server, or with files alone, or both."""
