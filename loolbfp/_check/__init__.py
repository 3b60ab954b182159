"""`check`: cells that are wrong for what they say. Each is judged by all the other rows."""
