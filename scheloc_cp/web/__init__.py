"""The page of `scheloc serve`. It calls only the public API, and shares its views with the report."""
