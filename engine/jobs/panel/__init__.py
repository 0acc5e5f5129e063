"""The answers to the questions of catalog/panel.py."""
