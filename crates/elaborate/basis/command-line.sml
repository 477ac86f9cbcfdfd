val arguments = primitive
