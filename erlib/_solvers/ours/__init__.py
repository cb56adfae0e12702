"""The methods that erlib adds. Nothing in `paper` or `shared` imports from here."""
