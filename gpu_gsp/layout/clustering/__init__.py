"""Clusters of records, which ellipsoid placement and the cluster lights follow."""
