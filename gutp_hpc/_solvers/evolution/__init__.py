"""The paper: CSC-AGA, its λ controller and its rivals. docs/method.md maps its algorithms."""
