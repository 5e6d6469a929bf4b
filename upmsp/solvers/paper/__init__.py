"""The paper's two metaheuristics, and the parts that only they use."""
