"""What the studies of a material's homogeneity and stability have in common."""
