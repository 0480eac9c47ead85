"""The pipeline's stages, settings, store and report."""
