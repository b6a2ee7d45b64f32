"""The record of who changed what, who asked for predictions, and who took files away."""
