"""Fine-tune a model on a little data without losing what it knew, and tell whether that did any good."""
