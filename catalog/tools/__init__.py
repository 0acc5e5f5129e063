"""One module for each group of the Toolbox, each with its `TOOLS`."""
