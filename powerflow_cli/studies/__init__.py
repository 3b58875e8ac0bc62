"""What is built on `read_case` and `solve`: one module or package a command."""
