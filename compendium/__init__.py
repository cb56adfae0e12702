"""The experiments behind the notebooks. Part of the repository, and not of the erlib package."""
