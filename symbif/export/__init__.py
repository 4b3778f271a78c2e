"""Results as text, LaTeX, Markdown, JSON, CSV and figures."""
