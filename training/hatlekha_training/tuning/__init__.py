"""Fine-tune a model on a little data without catastrophic forgetting, and check whether that did any good."""
