"""The model store: its manifests, their checks, and the models built from them."""
