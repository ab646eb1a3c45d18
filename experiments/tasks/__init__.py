"""What the bodies are asked to do."""
