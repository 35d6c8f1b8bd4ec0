"""Arguments in, calls, text out."""
