"""Score a feature matrix from an artifact: N x D features to N x classes, higher being likelier."""
