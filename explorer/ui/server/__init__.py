"""The server: its options, its login, and the threads and memory that all visitors share."""
