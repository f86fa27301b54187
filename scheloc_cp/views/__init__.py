"""Plans as people read them: terminal text, dispatch sheets and HTML."""
