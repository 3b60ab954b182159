"""Reading and writing files, mostly through the command."""
