"""The optimisers. They see arrays in a plane, never a coordinate system or a file."""
