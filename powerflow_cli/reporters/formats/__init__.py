"""One module an output format, each turning any Report into pieces of text."""
