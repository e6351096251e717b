"""CPU kernels of the ordered placements, circular and ellipsoid."""
