"""Reports: one model of the content, and a writer each for Markdown and LaTeX."""
