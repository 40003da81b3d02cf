"""Brazil's municipalities, which come with the product. README.md here says where they are from."""
