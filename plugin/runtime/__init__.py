"""Finding a Python, building the engine with it, and talking to the engine."""
