"""Triangles, normals, and fitting them to measurements."""
