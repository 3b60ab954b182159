"""Speed, memory and detection quality. Nothing here ships in the wheel."""
