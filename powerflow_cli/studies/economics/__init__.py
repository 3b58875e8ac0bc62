"""What a megawatt costs in losses, and how generation should be shared."""
