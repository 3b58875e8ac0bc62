"""The network matrices, labelled by bus and branch."""
