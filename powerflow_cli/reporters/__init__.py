"""Results put into words, tables and pictures. One module a command; `formats` writes them out."""
