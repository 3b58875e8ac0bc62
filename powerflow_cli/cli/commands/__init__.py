"""One module a command: options in, one public function, one reporter out."""
