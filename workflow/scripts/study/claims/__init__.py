"""The paper's findings, each held to a criterion."""
