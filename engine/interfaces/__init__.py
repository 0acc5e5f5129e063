"""The ways in: the Python functions, the command line and the worker for QGIS."""
