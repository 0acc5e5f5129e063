"""The Toolbox: the provider, its dialogs, layer export and results."""
