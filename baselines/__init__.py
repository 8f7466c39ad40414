"""Solutions to the irt-gym tasks, and the tools that compare them."""
