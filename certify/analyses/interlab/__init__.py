"""A round robin: precision, screening, consensus values and scores from laboratories' results."""
