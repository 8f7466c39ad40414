"""The irt-gym command."""
