"""The noise matrix E of the gp method, fitted with Ψ left free."""
