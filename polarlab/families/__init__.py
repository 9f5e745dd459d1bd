"""Finding where in a family something happens: degree growth, special parameter values, and scans."""
